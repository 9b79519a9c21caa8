"""From the word after an option to its value."""

import argparse
import math
import re

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def number(text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text.strip()):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number. Use a decimal point, and spaces between numbers."
        )
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is too large.")
    return value


def optional_number(text: str) -> float | None:
    if text.lower() in ("none", "-"):
        return None
    return number(text)


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0.")
    return value


def limit(text: str) -> str:
    positive(text.strip().removeprefix("±").removesuffix("%"))
    return text


def confidence(text: str) -> float:
    return _most_of_one(text, "a confidence level")


def share(text: str) -> float:
    return _most_of_one(text, "a share from 50% to under 100%,")


def _most_of_one(text: str, what: str) -> float:
    value = number(text.removesuffix("%"))
    if text.endswith("%") or value >= 50:
        value /= 100
    if not 0.5 <= value < 1:
        raise argparse.ArgumentTypeError(f"{text} is not {what} such as 95% or 0.95.")
    return value


def whole(text: str) -> int:
    if not (text.isdecimal() and len(text) < 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0.")
    return int(text)


def jobs(text: str) -> int:
    if not re.fullmatch(r"-?[1-9]\d{0,2}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of processes, such as 4 or -1.")
    return int(text)


def condition(text: str) -> str:
    if not re.match(r"\s*(?:[^\s=<>!].*[=<>]|[<>!][^=]+=)", text, re.DOTALL):
        raise argparse.ArgumentTypeError(
            f'{text!r} is not COLUMN=VALUE, or like "Age>=18". Put quotation marks around a '
            'condition with spaces, < or >, as in "Test name=Total protein".'
        )
    return text


def fact(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise argparse.ArgumentTypeError(
            f'{text!r} is not KEY=VALUE. With spaces, write it as "Reagent lot=4711".'
        )
    return key, value


def delimiter(text: str) -> str:
    letter = _DELIMITERS.get(text.lower(), text)
    if len(letter) != 1 or letter.isalnum() or letter in '"\r\n':
        raise argparse.ArgumentTypeError("give comma, semicolon, tab, space or a punctuation mark.")
    return letter


def mark(text: str) -> str:
    if text.lower() not in _MARKS:
        raise argparse.ArgumentTypeError("give point or comma.")
    return _MARKS[text.lower()]


def method(text: str) -> str:
    return re.sub(r"[ _]", "-", text.lower())
