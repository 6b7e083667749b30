"""Adding games to a file that `boardrl replay` reads."""

import codecs
import itertools
import os
from pathlib import Path

from boardrl_jax.core.files import append_whole, output_path, write_atomically
from boardrl_jax.core.locks import turn_at
from games import Game, InputError
from games.records import Record, reading, saved, sgf, writing
from games.records.text import decode, decode_with_encoding


class GameFile:
    """Each game is written as it ends, after those that the file already holds.

    Before a file grows past what can be read, `games.jsonl` goes on in `games-2.jsonl`. A .psq
    holds one game, so each has a file of its own in that way. So has a game after a damaged one,
    and one whose players the file's code page cannot spell. Several writers may share a file.
    """

    def __init__(self, path: str | os.PathLike[str], game: Game) -> None:
        first = output_path(path, *writing.writers_for(game))
        self._writer = writing.writer(game, first.suffix)
        self._format = reading.format_of(self._writer.write(Record(game)))
        numbered = (first.with_stem(f"{first.stem}-{part}") for part in itertools.count(2))
        self._usable = filter(self._prepare, itertools.chain([first], numbered))
        self._path = next(self._usable)

    def add(self, record: Record) -> Path:
        """Gives the file in which the game went."""
        text = self._writer.write(record)
        while not self._append(text):
            self._path = next(self._usable)
        return self._path

    def _append(self, text: str) -> bool:
        """Whether the file in hand could take it."""
        most = 0 if self._writer.is_alone else self._format.most_characters
        with turn_at(self._path):
            size = self._path.stat().st_size if self._path.exists() else 0
            is_plain = not size or text.isascii()
            added = text.encode() if is_plain else _spelt_like(self._path.read_bytes(), text)
            if added is None or (size and size + len(added) > most):
                return False
            append_whole(self._path, added)
        return True

    def _prepare(self, path: Path) -> bool:
        """Whether games may follow what it holds."""
        if not path.exists():
            return True
        if self._writer.is_alone or path.stat().st_size > reading.MAX_BYTES:
            return not path.stat().st_size
        with turn_at(path):
            content = path.read_bytes()
            text = reading.text_of(content).strip()
            if text and not self._is_whole(text, 0):
                raise InputError(f"{path} holds something other than games: choose another.")
            if text and not self._is_whole(text, -1):
                return False
            # An editor may have saved it as UTF-16, or a kill have cut its last line short.
            plain = text.encode() if b"\0" in content else content
            if plain and not plain.endswith(b"\n"):
                plain += b"\n"
            if plain != content:
                write_atomically(path, plain)
        return True

    def _is_whole(self, text: str, index: int) -> bool:
        """Whether that game is of our format, and would not run into one that follows it."""
        try:
            kind = reading.format_of(text)
            if kind.parse is saved.parse:  # Each of its lines stands alone.
                saved.fields(saved.split(text)[0].text)
            else:
                kind.parse(list(kind.split(text))[index], None)
            return kind is self._format
        except (InputError, IndexError):
            return False


def _spelt_like(content: bytes, text: str) -> bytes | None:
    """The text in a file's own encoding. None if the two would not read as they do apart."""
    held, encoding = decode_with_encoding(content, sgf.code_page(content))
    if encoding.startswith("utf-8"):
        return text.encode()
    text = text.replace("CA[UTF-8]", f"CA[{codecs.lookup(encoding).name}]")
    added = text.encode(encoding, errors="replace")
    return added if decode(content + added, sgf.code_page(content + added)) == held + text else None
