import datetime
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skmethcomp import DemingRegressor, JackknifeTransformer
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.harmonization import Harmonizer

from .tables import chain, harmonizer, pair, study

TEXT = harmonizer().fit(study(chain())).to_json()


def outcome(method, table):
    """The tables that a method gives or its error, and its warnings."""
    with collect_warnings() as caught:
        try:
            found = method(table)
        except ValueError as error:
            return [], str(error)
    return found if isinstance(found, tuple) else [found], [repr(warning) for warning in caught]


@pytest.mark.parametrize("handle_unknown", ["nan", "error"])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    "labels",
    [[*"ABCD"], np.arange(4), [0.5, 1, 2, 3], [datetime.date(2020, m, 1) for m in (1, 2, 3, 4)]],
    ids=["text", "integers", "floats", "dates"],
)
def test_a_loaded_harmonizer_converts_gives_limits_and_warns_alike(labels, named, handle_unknown):
    table = study(chain(30, overlap=5))
    table.loc[(table["site"] == "D") & (table["id"] > 53), "AST"] = np.nan  # too few
    table["site"] = table["site"].map(dict(zip("ABCD", labels, strict=True)))
    far = table.assign(ALT=table["ALT"] * 1.5, AST=np.nan)
    table, far = (table, far) if named else (table.to_numpy(), far.to_numpy())
    options = {"confidence_level": 0.9, "max_extrapolation": 0.2, "handle_unknown": "nan"}
    model = Harmonizer(0, 1, labels[0], DemingRegressor(), **options).fit(table)
    model.set_params(handle_unknown=handle_unknown)
    loaded = Harmonizer.from_json(model.to_json())
    assert loaded.to_json() == model.to_json()
    assert loaded.summary() == model.summary()
    assert list(loaded.get_feature_names_out()) == list(model.get_feature_names_out())
    assert "well outside" in outcome(loaded.transform, far)[1][0]
    for name in ("transform", "inverse_transform", "transform_interval"):
        for X in (table, far):
            (found, said), (expected, meant) = (
                outcome(getattr(m, name), X) for m in (loaded, model)
            )
            assert said == meant
            for a, b in zip(found, expected, strict=True):
                assert_frame_equal(pd.DataFrame(a), pd.DataFrame(b), check_exact=True)


def test_the_json_can_be_audited():
    line = json.loads(TEXT)["lines"][0]
    X, y = pair(study(chain()), "A", "B")
    model = JackknifeTransformer(DemingRegressor()).fit(X, y)
    assert (line["analyte"], line["instrument"], line["slope"]) == ("ALT", "B", model.slope_)
    variance = line["center_variance"] + line["slope_variance"] * line["center"] ** 2
    assert variance == pytest.approx(model.intercept_se_**2)
    link = {"instrument": "B", "n_specimens": 30, "low": y.min(), "high": y.max()}
    assert line["links"] == [link | {"method": "DemingRegressor() in JackknifeTransformer"}]


def test_a_file_is_written_and_read(tmp_path):
    assert Harmonizer.from_json("\ufeff" + TEXT).to_json(tmp_path / "lines.json") is None
    assert Harmonizer.from_json((tmp_path / "lines.json").read_bytes()).to_json() == TEXT


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda record: record.update(format="other"), "not a Harmonizer"),
        (lambda record: record.update(format_version=3), "version 3.*Upgrade"),
        (lambda record: record.pop("reference"), "lacks 'reference'"),
        (lambda record: record.update(reference=None), "reference"),
        (lambda record: record.update(handle_unknown="pass"), "handle_unknown must be"),
        (lambda record: record.update(columns=["id", "site", "ALT"]), "column"),
        (lambda record: record["lines"].append(record["lines"][0]), "second line for 'ALT'"),
        (lambda record: record["lines"][0].update(instrument="A"), "second line for 'ALT'"),
        (lambda record: record["lines"][0].update(analyte="GGT"), "belongs to no column"),
        (lambda record: record["lines"][0].update(slope=0), "too flat"),
        (lambda record: record["lines"][0].update(slope="1.1"), "slope must be a finite number"),
        (lambda record: record["lines"][0].update(slope_variance=-1), "slope_variance must be"),
        (lambda record: record["lines"][0]["scatter"][0].update(scale=-1), "scale must be"),
        (lambda record: record["lines"][0]["scatter"][0].update(x_share=2), "x_share must be"),
        (lambda record: record["lines"][0].update(links=[]), "number of links"),
        (lambda record: record["lines"][0]["links"][0].update(low=np.nan), "low must be"),
    ],
)
def test_damaged_json_is_refused(damage, message):
    record = json.loads(TEXT)
    damage(record)
    with pytest.raises(ValueError, match=message):
        Harmonizer.from_json(json.dumps(record))


def test_a_file_name_is_not_json():
    with pytest.raises(ValueError, match=r"not JSON.*read_text"):
        Harmonizer.from_json("lines.json")
