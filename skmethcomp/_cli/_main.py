"""From the words of a command to its output and its exit status."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from ._arguments import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack a column name's letters
            stream.reconfigure(errors="replace")
    parser = build_parser()
    options = parser.parse_args(words)
    if options.command is None:
        parser.error("give a command, as in: skmethcomp compare --example haematocrit")
    try:
        output, status = _run(options, words)
        sys.stdout.write(output)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has gone, so the flush at exit must not try again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except OSError as error:
        if error.filename:
            return _fail(f"{error.filename}: {error.strerror}.")
        return _fail(str(error))
    except MemoryError:
        return _fail("There is not enough memory. Use a file with fewer rows or columns.")
    except (ValueError, ImportError) as error:
        from .._core.findings import COMMAND, finding_of  # it imports NumPy

        return _fail(finding_of(error).worded(COMMAND))
    return status


def _run(options: Namespace, words: list[str]) -> tuple[str, int]:
    # scikit-learn loads here, once the options are known to be good.
    from . import _commands, _convert

    if options.command == "convert":
        return _convert.run(options), 0
    return _commands.run(options, words)


def _fail(message: str, status: int = 1) -> int:
    lines = message.split("\n")  # a table in a message keeps its lines
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    print("skmethcomp: error:", "\n".join(printable), file=sys.stderr)
    return status
