"""Adding games to a file that `boardrl replay` reads."""

import itertools
import json
import os
from pathlib import Path

from boardrl_jax.core.files import output_path, write_atomically
from games import Game, InputError
from games.records import Record, reading, saved, writing
from games.records.text import decode


class GameFile:
    """Each game is written as it ends, after those that the file already holds.

    Before a file grows past what can be read, `games.jsonl` goes on in `games-2.jsonl`. A .psq
    holds one game, so each has a file of its own in that way. So has a game after a damaged one.
    """

    def __init__(self, path: str | os.PathLike[str], game: Game) -> None:
        first = output_path(path, *writing.writers_for(game))
        self._writer = writing.writer(game, first.suffix)
        self._sample = self._writer.write(Record(game))
        self._later = (first.with_stem(f"{first.stem}-{part}") for part in itertools.count(2))
        self._open(first)

    def add(self, record: Record) -> None:
        text = self._writer.write(record).encode()
        most = 0 if self._writer.is_alone else reading.format_of(self._sample).most_characters
        while self._size and self._size + len(text) > most:
            self._open(next(self._later))
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab") as file:
            self._size += file.write(text)

    def _open(self, path: Path) -> None:
        content = path.read_bytes() if path.exists() else b""
        text = decode(content).strip()
        if text and not (self._writer.is_alone or self._is_whole(text, 0)):
            raise InputError(f"{path} holds something other than games: choose another.")
        if text and (self._writer.is_alone or not self._is_whole(text, -1)):
            return self._open(next(self._later))
        # An editor may have changed its encoding, or a kill have cut its last line short.
        plain = content if json.detect_encoding(content).startswith("utf-8") else text.encode()
        plain += b"\n" * bool(plain and not plain.endswith(b"\n"))
        if plain != content:
            write_atomically(path, plain)
        self._path, self._size = path, len(plain)
        return None

    def _is_whole(self, text: str, index: int) -> bool:
        """Whether that game is of our format, and would not run into one that follows it."""
        try:
            kind = reading.format_of(text)
            if self._writer.write is saved.line:  # Each of its lines stands alone.
                saved.fields(saved.split(text)[0].text)
            else:
                kind.parse(kind.split(text)[index], None)
            return kind is reading.format_of(self._sample)
        except (InputError, IndexError):
            return False
