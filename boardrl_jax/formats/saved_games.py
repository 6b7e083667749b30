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
    holds one game, so each has a file of its own in that way.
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
        if content and self._writer.is_alone:
            self._path, self._size = path, len(content)
            return
        if (text := decode(content).strip()) and not self._is_ours(text):
            raise InputError(f"{path} holds something other than games: choose another.")
        # An editor may have changed its encoding, or a kill have cut its last line short.
        is_utf8 = json.detect_encoding(content).startswith("utf-8") and _is_utf8(content)
        plain = content if is_utf8 else text.encode()
        plain += b"\n" * bool(plain and not plain.endswith(b"\n"))
        if plain != content:
            write_atomically(path, plain)
        self._path, self._size = path, len(plain)

    def _is_ours(self, text: str) -> bool:
        try:
            if self._writer.write is saved.line:
                saved.fields(saved.split(text)[0].text)
            return reading.format_of(text) is reading.format_of(self._sample)
        except (InputError, IndexError):
            return False


def _is_utf8(content: bytes) -> bool:
    """A kill may have cut its last character in two."""
    return "\ufffd" not in content.decode(errors="replace")[:-1]
