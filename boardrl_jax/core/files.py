"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from games.errors import InputError

PARTIAL = ".partial"


def user_path(path: str | os.PathLike[str]) -> Path:
    """Makes an absolute path of what a user typed."""
    if "://" in str(path):
        raise InputError(f"{path} is a URL; give a path on a local or mounted disk.")
    return Path(path).expanduser().resolve()


def path_text(path: str | os.PathLike[str]) -> str:
    """Spells a path as text, but never as a bare word, which could be an agent's name."""
    text = os.fspath(path)
    return f"./{text}" if text.isalpha() and not isinstance(path, str) else text


def output_path(path: str | os.PathLike[str], *suffixes: str) -> Path:
    """Checks an output's path before the work starts, so that a slip of the keys wastes none."""
    file = user_path(path)
    if file.suffix.lower() not in suffixes or file.is_dir():
        raise InputError(
            f"the output must be a file that ends in {' or '.join(suffixes)}, not {path}."
        )
    folder = next(parent for parent in file.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a folder that can be written to.")
    return file


def cache_folder() -> Path:
    """Gives the folder for files that can be made again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "boardrl"  # noqa: PTH111


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(path.name + PARTIAL)
    path.parent.mkdir(parents=True, exist_ok=True)
    with naming(path):
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def append_whole(path: Path, content: bytes) -> None:
    """Appends to a file. If that fails, the file is left as it was."""
    size = path.stat().st_size if path.exists() else None
    with naming(path):
        try:
            with path.open("ab") as file:
                file.write(content)
        except OSError:
            if size is None:
                path.unlink(missing_ok=True)
            else:
                os.truncate(path, size)
            raise


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the path in the system's errors, as that of a full disk has none."""
    try:
        yield
    except OSError as error:
        if error.strerror:
            error.filename = str(path)
        raise


def require_format(path: Path, found: object, supported: int) -> None:
    """Refuses a file from a later release. Raises TypeError if `found` is no version at all."""
    if type(found) is not int or found < 1:
        raise TypeError(f"{found!r} is not a format version")
    if found > supported:
        raise NewerFormatError(
            f"{path} has format {found}, from a newer boardrl-jax; this one reads up to format "
            f"{supported}. Upgrade boardrl-jax."
        )


class NewerFormatError(InputError):
    """Unlike damage, this is never worked around: the file is fine."""
