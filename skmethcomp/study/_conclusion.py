"""The sentences that open a report."""

from ..agreement import BlandAltman
from ..plotting._canvas import percent
from ._findings import Findings
from ._format import count, digits, number, series, slope_text, written
from ._verdicts import has_width, rounding_at

_GRAVE = {
    "no_intervals",
    "no_width",
    "weak_relation",
    "different_scale",
    "not_linear",
    "extrapolated",
}


def heading(found: Findings) -> str:
    """The report's title."""
    return found.settings.title or f"{found.study.y_name} compared with {found.study.x_name}"


def design(found: Findings) -> str:
    """Which method is which, and how many specimens there are."""
    study = found.study
    groups = f" in {count(study.n_groups, 'group')}" if study.n_groups else ""
    span = in_unit(found, f"{number(study.x_mean.min())} to {number(study.x_mean.max())}")
    return (
        f"Test method (y): {study.y_name}. Comparison method (x): {study.x_name}. "
        f"{count(study.n, 'specimen')}{groups}, from {span}."
    )


def headline(found: Findings) -> str:
    """The verdict, in one sentence."""
    if found.verdict is None:
        return "The bias is not judged, because no allowable bias was given."
    levels = {
        verdict: [number(d.level) for d in found.decisions if d.verdict == verdict]
        for verdict in ("unacceptable", "inconclusive", "acceptable")
    }
    parts = [f"{name} at {in_unit(found, series(at))}" for name, at in levels.items() if at]
    doubt = " But see the warnings." if _GRAVE & {c.code for c in found.cautions} else ""
    return f"The bias is {'; '.join(parts)}.{doubt}"


def equation(found: Findings) -> str:
    """The line, with the digits that its intervals support."""
    slope, intercept = found.main.slope, found.main.intercept
    assert slope is not None
    assert intercept is not None
    b = slope_text(slope)[0]
    return f"y = {written(intercept)[0]} {'-' if b[0] == '-' else '+'} {b.lstrip('-')} x"


def statements(found: Findings) -> list[str]:
    """What the line and the differences show."""
    main, level = found.main, percent(found.settings.confidence_level)
    assert main.slope is not None
    assert main.intercept is not None
    sentences = [f"{main.name} regression gives {equation(found)}."]
    rounding = rounding_at(found.study)
    for name, estimate, text, identity, kind, noise in (
        ("slope", main.slope, slope_text(main.slope), 1, "proportional", 1e-12),
        ("intercept", main.intercept, written(main.intercept), 0, "constant", rounding),
    ):
        if has_width(estimate, noise):
            inside = estimate.low - noise <= identity <= estimate.high + noise
            meaning = (
                f"no {kind} difference is shown" if inside else f"a {kind} difference is shown"
            )
            sentences.append(
                f"The {name} is {text[0]} ({level} CI {text[1]}). The interval "
                f"{'includes' if inside else 'excludes'} {identity}: {meaning}."
            )
    relative = found.spread_grows and found.percent_agreement is not None
    if agreement := (found.percent_agreement if relative else found.agreement):
        mean, low, high = agreement_values(agreement)
        if relative:
            mean, limits = f"{mean}%", f"{low}% to {high}%"
        else:
            mean, limits = in_unit(found, mean), in_unit(found, f"{low} to {high}")
        sentences.append(
            f"The mean difference y - x is {mean}, and the {percent(agreement.coverage)} limits of "
            f"agreement for single results are {limits}."
        )
    return sentences


def agreement_values(agreement: BlandAltman) -> list[str]:
    """The mean difference and the two limits, with the same digits."""
    parts = (agreement.bias, agreement.lower_limit, agreement.upper_limit)
    return digits([part.value for part in parts], agreement_margin(agreement))


def agreement_margin(agreement: BlandAltman) -> float:
    """About how uncertain the mean difference is, to set the digits of all three figures."""
    return 2 * agreement.sd / len(agreement.means) ** 0.5


def in_unit(found: Findings, text: str) -> str:
    """Add the unit of the results, if there is one."""
    return f"{text} {found.settings.unit}" if found.settings.unit else text
