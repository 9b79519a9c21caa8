"""The ``compare`` and ``panel`` commands."""

import shlex
import sys
from argparse import Namespace
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

from .._core.findings import COMMAND, Finding, finding_of
from .._core.saving import deliver
from .._core.warnings import collect_warnings
from .._reading import Pairs, Problems, Unreadable
from ..datasets import make_panel
from ..plotting._names import one_line
from ..study._analysis import STEPS
from ..study._compare_panel import analyse_panel
from ..study._from_table import compare_pairs, read_table, title_of
from ..study._panel import OUTCOMES, worst
from ..study._panel_result import PanelComparison
from ..study._plan import Plan
from ..study._progress import PATIENCE, Progress
from ..study._report._terminal import joined, wrapped
from ..study._result import MethodComparison
from ..study._specifications import Specifications
from ._paths import check_outputs

_FAILED_ON_VERDICT = 3
_SIMULATED = "The results, the analytes and the limits are simulated. They describe no real assay."
_EXAMPLE_COLUMNS: dict[str, Any] = {
    "specimen": "Sample",
    "instrument": "Instrument",
    "analyte": "Analyte",
    "values": ["Result"],
}


def run(options: Namespace, words: list[str]) -> tuple[str, int]:
    """Check what can be checked at once, then read, analyse and write. Give text and status."""
    _check_one_source(options)
    plan = _plan(options, words)
    check_outputs(options, plan.inputs)
    result: MethodComparison | PanelComparison
    if options.command == "panel" or options.each_y or options.chain:
        with _progress(options, analysis_steps=1) as progress:
            result = _panel(options, plan, progress)
    else:
        with _progress(options, STEPS) as progress:
            result = _compare(options, words, plan, progress)
    warnings = _save(result, options.save)
    return _output(result, options, warnings), _status(result, options.fail_on)


def _check_one_source(options: Namespace) -> None:
    if bool(options.files) == bool(options.example):
        example = "panel" if options.command == "panel" else "haematocrit"
        raise ValueError(
            f"Give either a FILE, straight after the word {options.command}, or --example "
            f"{example}."
        )


def _plan(options: Namespace, words: list[str]) -> Plan:
    given = dict(vars(options))
    if options.example == "panel":
        given |= _EXAMPLE_COLUMNS
        given["reference"] = options.reference or "A"
        given["title"] = options.title or "A simulated panel"
    return Plan.of(options.files, given, _command(words))


def _progress(options: Namespace, analysis_steps: int) -> Progress:
    steps = 1 + analysis_steps  # the first is reading
    if options.report is not None:
        steps += 1
    return Progress(steps, None if options.quiet else PATIENCE)


def _compare(
    options: Namespace, words: list[str], plan: Plan, progress: Progress
) -> MethodComparison:
    _check_can_fail(options, plan, Specifications(None))
    read = _read(options, plan, progress)
    if len(read) > 1:
        arguments = words[words.index("compare") + 1 :]
        raise ValueError(
            f"The table gives {len(read):,} comparisons, and compare makes one. Choose it with "
            f"--where COLUMN=VALUE, or make them all with: {_command(['panel', *arguments])}"
        )
    pairs = read[0]
    if isinstance(pairs, Unreadable):
        raise pairs.error.error()
    names_analytes = plan.layout.analyte or plan.layout.all_sheets
    if pairs.analyte and names_analytes and not plan.settings.title:
        settings = replace(plan.settings, title=title_of(pairs.analyte, pairs))
        plan = replace(plan, settings=settings)
    result = MethodComparison(compare_pairs(pairs, plan, progress.step))
    if options.report is not None:
        progress.step("Drawing the report")
        result.to_html(options.report)
    return result


def _panel(options: Namespace, plan: Plan, progress: Progress) -> PanelComparison:
    given = options.specifications
    if given is None and options.example == "panel" and not plan.settings.has_limits:
        _, given = make_panel(random_state=0)
    problems = Problems()
    with problems.gathered():
        specifications = Specifications(given, plan.layout)
    if not problems.found:
        _check_can_fail(options, plan, specifications)
    with problems.gathered():
        read = _read(options, plan, progress)
    problems.check()
    panel = analyse_panel(read, plan, specifications, progress)
    if options.example == "panel":
        panel.notes.insert(0, _SIMULATED)
    result = PanelComparison(panel)
    if options.report is not None:
        deliver(result._page(progress, options.details), options.report, plan.inputs)
    if options.table is not None:
        result.to_table(options.table)
    return result


def _read(options: Namespace, plan: Plan, progress: Progress) -> list[Pairs | Unreadable]:
    progress.step("Reading the file")
    if options.example == "panel":
        return _read_simulated_panel(plan, progress)
    if options.example == "haematocrit":
        return _read_haematocrit(plan, progress)
    paths = [Path(name).expanduser() for name in options.files]
    return read_table(paths, plan, progress)


def _read_simulated_panel(plan: Plan, progress: Progress) -> list[Pairs | Unreadable]:
    table, _ = make_panel(random_state=0)
    read = read_table(table, plan, progress)
    for pairs in read:
        if isinstance(pairs, Pairs):
            pairs.notes = [Finding("file", _SIMULATED, severity="note")]
    return read


def _read_haematocrit(plan: Plan, progress: Progress) -> list[Pairs | Unreadable]:
    with resources.as_file(resources.files("skmethcomp.datasets") / "haematocrit.csv") as path:
        read = read_table(path, plan, progress)
    for pairs in read:
        if isinstance(pairs, Pairs):
            # The paper writes the analysers' names in capitals.
            pairs.reference = plan.x_name or pairs.reference.upper()
            pairs.instrument = plan.y_name or pairs.instrument.upper()
            pairs.by_order = False
    return read


def _command(words: list[str]) -> str:
    return one_line(shlex.join(["skmethcomp", *words]))


def _check_can_fail(options: Namespace, plan: Plan, specifications: Specifications) -> None:
    if options.fail_on and not (plan.settings.has_limits or specifications.has_limits()):
        raise ValueError(
            "--fail-on needs a verdict, and nothing is judged without a limit. Give "
            "--allowable-bias or --allowable-error."
        )


def _save(result: MethodComparison | PanelComparison, path: str | None) -> list[str]:
    """Write the calibrations, if that was asked for, and give what there is to say of them."""
    if path is None:
        return []
    with collect_warnings() as caught:
        result.save(path)
    findings = list(map(finding_of, caught))
    remarks = [finding.worded(COMMAND) for finding in findings if finding.code == "not_saved"]
    if codes := dict.fromkeys(finding.code for finding in findings if finding.code != "not_saved"):
        remarks.append(
            f"What was saved drew warnings ({', '.join(codes)}). They are kept with it, and "
            "convert repeats them."
        )
    return remarks


def _output(
    result: MethodComparison | PanelComparison, options: Namespace, on_saving: list[str]
) -> str:
    if options.json:  # which must stand alone
        for remark in on_saving:
            print(f"skmethcomp: warning: {remark}", file=sys.stderr)
        return str(result.to_json())
    written = {"report": options.report, "table": options.table, "calibration": options.save}
    closing = [f"The {name} is in {path}" for name, path in written.items() if path]
    closing += map(wrapped, on_saving)
    return joined([[result.summary()], closing]) + "\n"


def _status(result: MethodComparison | PanelComparison, fail_on: str | None) -> int:
    verdict = worst([result.verdict, result.error_verdict]) or "inconclusive"
    if fail_on and OUTCOMES.index(verdict) <= OUTCOMES.index(fail_on):
        return _FAILED_ON_VERDICT
    return 0
