"""Limits of agreement between two methods (Bland and Altman 1986, 1999)."""

from ._bland_altman import bland_altman
from ._results import AgreementLimits, BlandAltman

__all__ = ["AgreementLimits", "BlandAltman", "bland_altman"]
