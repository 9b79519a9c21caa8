import pickle
import shlex
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning

from skmethcomp import IntervalWarning
from skmethcomp._core.findings import (
    COMMAND,
    ESTIMATOR,
    STUDY,
    ByReader,
    Finding,
    Option,
    Reader,
    Rows,
    finding_of,
    shell_word,
)
from skmethcomp._core.warnings import collect_warnings, warn

FOUND = Finding(
    "not_positive",
    "{column} is not above 0 in {rows}.",
    remedy=ByReader("Use error_model='mixed'.", "Use {method}."),
    facts={
        "column": "Na {mmol}",
        "rows": Rows.of([True, False, True], input_rows=[3, 4, 7]),
        "method": Option("estimator", "mixed-deming", flag="--method"),
    },
)


def test_a_finding_is_worded_for_its_reader():
    said = "Na {mmol} is not above 0 in rows"
    assert str(FOUND) == f"{said} 3, 7 (counted from 0). Use error_model='mixed'."
    assert FOUND.worded(STUDY) == f"{said} 3, 7 (counted from 0). Use estimator='mixed-deming'."
    of_a_file = Reader("command", lambda row: row + 2, counts_from_zero=False)
    assert FOUND.worded(of_a_file) == f"{said} 5, 9. Use --method mixed-deming."


def test_advice_for_programmers_is_left_out_of_a_report():
    found = Finding("slow", "It did not converge {sic}.", ByReader("Raise max_iter."))
    assert found.worded(ESTIMATOR) == "It did not converge {sic}. Raise max_iter."
    assert found.worded(COMMAND) == "It did not converge {sic}."


def test_a_finding_within_another_is_worded_for_the_same_reader():
    outer = Finding("failed", "It failed. {cause}", facts={"cause": FOUND})
    assert outer.worded(COMMAND) == f"It failed. {FOUND.worded(COMMAND)}"


def test_errors_and_warnings_carry_their_finding_between_processes():
    with collect_warnings() as caught:
        warn(FOUND, IntervalWarning)
    for raised, category in ((FOUND.error(), ValueError), (caught[0], IntervalWarning)):
        received = pickle.loads(pickle.dumps(raised))
        assert type(received) is category
        assert received.args == (str(FOUND),)
        assert Counter([finding_of(received), FOUND]) == {FOUND: 2}


def test_another_librarys_warning_keeps_its_words():
    found = finding_of(ConvergenceWarning("Stopped at {0}."))
    assert (found.code, found.worded(COMMAND)) == ("convergence", "Stopped at {0}.")


@pytest.mark.parametrize(
    ("option", "python", "command"),
    [
        (Option("x_sd"), "x_sd=", "--x-sd"),
        (Option("all_sheets", True), "all_sheets=True", "--all-sheets"),
        (Option("header_row", 1), "header_row=1", "--header-row 1"),
        (Option("y", ["New 1", "B"]), "y=['New 1', 'B']", '--y "New 1" B'),
    ],
)
def test_options_are_spelled_as_they_are_typed(option, python, command):
    assert (option.worded(STUDY), option.worded(COMMAND)) == (python, command)


def test_many_rows_are_counted():
    assert str(Rows.of([True] * 7)) == "rows 0, 1, 2, 3, 4 and 2 more (counted from 0)"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(alphabet="a 1µ'\"$\\!<%"))
def test_a_shell_reads_a_word_back(word):
    assert shlex.split(shell_word(word)) == [word]
