"""Adding games to a file that `boardrl replay` reads."""

import itertools
import json
import os
from pathlib import Path

from boardrl_jax.core.files import output_path, write_atomically
from games import InputError
from games.records import Record, reading, saved
from games.records.text import decode


class GameFile:
    """Each game is written as it ends, after those that the file already holds.

    Before a file grows past what can be read, `games.jsonl` goes on in `games-2.jsonl`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        first = output_path(path, ".jsonl")
        self._later = (first.with_stem(f"{first.stem}-{part}") for part in itertools.count(2))
        self._open(first)

    def add(self, record: Record) -> None:
        line = saved.line(record).encode()
        while self._size and self._size + len(line) > reading.MAX_BYTES:
            self._open(next(self._later))
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("ab") as file:
            self._size += file.write(line)

    def _open(self, path: Path) -> None:
        content = path.read_bytes() if path.exists() else b""
        text = decode(content).strip()
        try:
            if text:
                saved.fields(saved.split(text)[0].text)
        except (InputError, IndexError):
            raise InputError(f"{path} holds something other than games: choose another.") from None
        # An editor may have changed its encoding, or a kill have cut its last line short.
        plain = content if json.detect_encoding(content).startswith("utf-8") else text.encode()
        plain += b"\n" * bool(plain and not plain.endswith(b"\n"))
        if plain != content:
            write_atomically(path, plain)
        self._path, self._size = path, len(plain)
