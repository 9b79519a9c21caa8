"""The ``convert`` command."""

from argparse import Namespace

from .._core.findings import COMMAND
from ..study._converting import convert
from ..study._progress import PATIENCE, Progress
from ._paths import check_writable


def run(options: Namespace) -> str:
    """Write the converted table, and give the text to print."""
    inputs = [options.calibration, options.file]
    check_writable("output", options.output, inputs, "output.csv")
    with Progress(1, None if options.quiet else PATIENCE) as progress:
        progress.step("Converting")
        outcome = convert(
            options.calibration, options.file, options.output, vars(options), COMMAND, progress.rows
        )
    return f"{outcome.text}\n\nThe converted table is in {options.output}\n"
