"""Every game in many files and folders, one at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from games.errors import InputError
from games.game import Game
from games.records import reading
from games.records.reading import Unread
from games.records.record import Record
from games.registry import make

# Of the files that are taken from a folder. A file that is named is read whatever its suffix.
SUFFIXES = (".jsonl", ".pgn", ".psq", ".rec", ".rif", ".sgf", ".txt", ".uhp")

T = TypeVar("T")
_Report = Callable[[InputError], object]


def read_all(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    game: Game | str | None = None,
    on_error: Callable[[InputError], object] | None = None,
) -> Iterator[Record]:
    """The games of these files, and of the record files anywhere in these folders, lazily.

    `game` replaces the rules that the files imply. A bad game or an unreadable file raises
    `InputError`, unless `on_error` is there to be called with it. A missing path raises at once.
    """
    rules = None if game is None else make(game)

    def parse(unread: Unread, source: str) -> Record:
        record = unread.parse(rules)
        record.source = source
        return record

    return read_each(paths, parse, on_error or _raise)


def read_each(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    read: Callable[[Unread, str], T],
    report: _Report,
) -> Iterator[T]:
    """What `read` makes of each game and its source. Its errors, and the files', are reported."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    roots = [Path(path).expanduser() for path in given]
    for path, root in zip(given, roots, strict=True):
        if path == "" or not root.exists():
            raise InputError(f"{path or repr(path)}: there is no such file or folder.")
    files = (file for root in roots for file in _files(root, report))
    return (result for file in files for result in _games(file, read, report))


def _files(path: Path, report: _Report, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    if (real := path.resolve()) in above:  # A link leads back to a folder that is being read.
        return
    try:
        entries = sorted(filter(_is_wanted, path.iterdir()))
    except OSError as error:
        report(InputError(f"{path}: {error.strerror}."))
        return
    for entry in entries:
        yield from _files(entry, report, (*above, real))


def _is_wanted(entry: Path) -> bool:
    return not entry.name.startswith(".") and (entry.suffix.lower() in SUFFIXES or entry.is_dir())


def _games(file: Path, read: Callable[[Unread, str], T], report: _Report) -> Iterator[T]:
    for number, unread in enumerate(_until_damage(file, report), start=1):
        source = f"{file}, game {number}"
        try:
            result = read(unread, source)
        except InputError as error:
            report(InputError(f"{source}: {error}"))
        else:
            yield result


def _until_damage(file: Path, report: _Report) -> Iterator[Unread]:
    try:
        yield from reading.games_of(file)
    except (InputError, OSError) as error:
        cause = f"{error.strerror}." if isinstance(error, OSError) else error
        report(InputError(f"{file}: {cause}"))


def _raise(error: InputError) -> None:
    raise error from None
