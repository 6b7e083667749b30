"""Adding games to a file that `boardrl replay` reads."""

import os

from boardrl_jax.files import output_path, write_atomically
from games import InputError
from games.records import Record, saved
from games.records.text import decode


class GameFile:
    """Each game is written as it ends, after those that the file already holds."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = output_path(path, ".jsonl")
        content = self.path.read_bytes() if self.path.exists() else b""
        if text := decode(content).strip():
            if not (text.startswith("{") and '"moves"' in text.lower()):
                raise InputError(f"{path} holds something other than games. Choose another file.")
            # An editor may have changed its encoding, or a kill have cut its last line short.
            if (plain := f"{text}\n".encode()) != content:
                write_atomically(self.path, plain)

    def add(self, record: Record) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            file.write(saved.line(record).encode())
