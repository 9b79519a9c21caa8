"""Feldmann's haematocrit data."""

from importlib import resources
from typing import Any

import numpy as np
from sklearn.utils import Bunch

_DESCRIPTION = """\
Haematocrit (the fraction of blood volume that red cells take up) of 112 specimens by two
methods: TOA, the comparison method, and BGE, the test method. A few pairs are gross outliers.

Source: U. Feldmann (1992). Robust bivariate errors-in-variables regression and outlier
detection. Eur. J. Clin. Chem. Clin. Biochem. 30, 405-414, appendix.
"""


def load_haematocrit(*, return_X_y: bool = False, as_frame: bool = False) -> Any:
    """Load the 112 haematocrit pairs of Feldmann (1992).

    Parameters
    ----------
    return_X_y : bool, default=False
        Return ``(data, target)`` instead of a Bunch.
    as_frame : bool, default=False
        Return pandas objects. This needs pandas.

    Returns
    -------
    Bunch, or tuple of (data, target)
        ``data`` of shape (112, 1) holds the TOA method and ``target`` of shape (112,) the BGE
        method. The Bunch also has ``feature_names``, ``target_names``, ``DESCR`` and ``frame``,
        which is None without `as_frame`.

    Examples
    --------
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> X.shape, y.shape
    ((112, 1), (112,))
    """
    header, *rows = (
        resources.files(__package__).joinpath("haematocrit.csv").read_text("utf-8").splitlines()
    )
    x_name, y_name = header.split(",")
    table = np.loadtxt(rows, delimiter=",")
    data, target, frame = table[:, :1].copy(), table[:, 1].copy(), None
    if as_frame:
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("as_frame=True needs pandas: pip install pandas") from error
        frame = pd.DataFrame(table, columns=[x_name, y_name])
        data, target = frame[[x_name]], frame[y_name]
    if return_X_y:
        return data, target
    return Bunch(
        data=data,
        target=target,
        frame=frame,
        feature_names=[x_name],
        target_names=[y_name],
        DESCR=_DESCRIPTION,
    )
