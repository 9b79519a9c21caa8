"""Writing a file so that no input is lost, and a failure leaves the earlier file as it was.

Every writer in the package goes through `replacing`.
"""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

FileName: TypeAlias = str | os.PathLike[str]


def deliver(text: str, path: FileName | None, inputs: Iterable[FileName] = ()) -> str | None:
    """Save text as UTF-8, or give it back if there is no `path`."""
    if path is None:
        return text
    with replacing(path, inputs) as file:
        file.write(text.encode("utf-8", "replace"))
    return None


@contextmanager
def replacing(path: FileName, inputs: Iterable[FileName] = ()) -> Iterator[BinaryIO]:
    """A new file beside `path`, which takes its place once the block has run without an error.

    `inputs` are the files that the content was made from. None of them may be replaced.
    """
    check_no_input(path, inputs)
    given = Path(path).expanduser()
    if given.exists() and not given.is_file():  # a device or a pipe must not be replaced
        with given.open("wb") as file:
            yield file
        return
    target = given.resolve()
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "The file is read-only")
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:  # the user does not know the draft's name
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def check_no_input(path: FileName, inputs: Iterable[FileName]) -> None:
    """Refuse to write to a file that was read."""
    if is_among(path, inputs):
        raise ValueError(f"{path} is an input file, which would be lost. Give another name.")


def is_among(path: FileName, others: Iterable[FileName]) -> bool:
    """Whether `path` is one of some files, under whatever name or link."""
    target = Path(path).expanduser()
    if not target.is_file():
        return False
    files = [Path(other).expanduser() for other in others]
    return any(file.exists() and target.samefile(file) for file in files)


def absolute_paths(*sources: object) -> tuple[str, ...]:
    """The files among some tables or lists of them, by names that hold in any working folder."""
    paths: list[str] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            paths.append(str(Path(source).expanduser().resolve()))
        elif isinstance(source, list | tuple):
            paths += absolute_paths(*source)
    return tuple(paths)
