"""Files that appear whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

MOST_LINKS = 40  # Linux follows a chain of this many links.
_drafts: set[Path] = set()


@contextlib.contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    A link is followed, and a replaced file keeps its permissions. A stream cannot be replaced, so
    it is written directly.
    """
    if is_stream(Path(path)):
        number = _descriptor(Path(path))
        with Path(path).open("wb") if number is None else os.fdopen(os.dup(number), "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    with draft_in(target.parent) as draft:
        try:
            with draft.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        except OSError as error:
            if error.filename == str(draft):  # The user has never heard of the draft.
                error.filename = os.fspath(path)
            raise


def is_stream(path: Path) -> bool:
    """Whether a path is a device, a pipe, or an open file by a name such as /dev/stdout."""
    special = path.exists() and not path.is_file() and not path.is_dir()
    return special or _descriptor(path) is not None


def _descriptor(path: Path) -> int | None:
    """The n of the /dev/fd/n that a path leads to."""
    folders = {os.path.realpath(name) for name in ("/dev/fd", "/proc/self/fd")}
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in folders:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def require_writable(folder: Path) -> None:
    """Try once to make a file. Denied on Windows, `tempfile` goes on to billions of other names."""
    with draft_in(folder) as draft:
        draft.touch(exist_ok=False)


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """A free name for a file or a folder, of which nothing is left after the block."""
    _drafts.add(draft := folder / f".gbpd-{secrets.token_hex(8)}.part")
    try:
        yield draft
    finally:
        _discard(draft)


def discard_drafts() -> None:
    """Remove what is unfinished, for a process that ends without unwinding."""
    for draft in _drafts.copy():
        _discard(draft)


def _discard(draft: Path) -> None:
    with contextlib.suppress(OSError):
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        else:
            draft.unlink()
    _drafts.discard(draft)
