"""Every game in many files and folders, one at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from games.errors import InputError
from games.game import Game
from games.records import reading
from games.records.record import Record
from games.registry import make

# Of the files that are taken from a folder. A file that is named is read whatever its suffix.
SUFFIXES = (".jsonl", ".pgn", ".psq", ".rec", ".sgf", ".txt", ".uhp")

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
    rules, report = None if game is None else make(game), on_error or _raise
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    roots = [Path(path).expanduser() for path in given]
    for path, root in zip(given, roots, strict=True):
        if path == "" or not root.exists():
            raise InputError(f"{path or repr(path)}: there is no such file or folder.")
    files = (file for root in roots for file in _files(root, report))
    return (record for file in files for record in _records(file, rules, report))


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


def _records(file: Path, game: Game | None, report: _Report) -> Iterator[Record]:
    try:
        parsers = reading.split(reading.content_of(file), game)
    except (InputError, OSError) as error:
        cause = f"{error.strerror}." if isinstance(error, OSError) else error
        report(InputError(f"{file}: {cause}"))
        return
    for number, parse in enumerate(parsers, start=1):
        source = f"{file}, game {number}"
        try:
            record = parse()
        except InputError as error:
            report(InputError(f"{source}: {error}"))
        else:
            record.source = source
            yield record


def _raise(error: InputError) -> None:
    raise error from None
