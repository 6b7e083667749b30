"""`metrics.jsonl`: a JSON object on a line for each iteration."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from boardrl_jax.core.files import write_atomically
from games.errors import InputError
from games.records.text import decode

Row: TypeAlias = dict[str, Any]

# It is given each iteration's row, and stops the run by returning True.
Callback: TypeAlias = Callable[[Row], Any]

MAX_BYTES = 2**30


def append(path: Path, row: Row) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps(row) + "\n")


def sync(path: Path) -> None:
    with path.open("ab") as file:
        os.fsync(file.fileno())


def rewind(path: Path, iteration: int) -> None:
    """Drops the rows that will be written again, and a row that a kill cut short."""
    lines = _lines(path)
    while lines and not ((row := _row(lines[-1])) and row["iteration"] <= iteration):
        lines.pop()
    write_atomically(path, "".join(f"{line}\n" for line in lines if line).encode())


def amend(path: Path, more: Row) -> None:
    """Adds to the last row."""
    if rows := read_rows(path):
        rows[-1] |= more
        write_atomically(path, "".join(json.dumps(row) + "\n" for row in rows).encode())


def read_rows(path: Path) -> list[Row]:
    """The whole rows. A run may be writing its last one."""
    if path.exists() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES >> 20} MB.")
    return [row for row in map(_row, _lines(path)) if row]


def _lines(path: Path) -> list[str]:
    return decode(path.read_bytes()).splitlines() if path.exists() else []


def _row(line: str) -> Row | None:
    try:
        # A user's own names keep their capitals, unless the whole line has lost its letter case.
        row = json.loads(line if '"iteration"' in line else line.lower())
        return row if isinstance(row["iteration"], int | float) else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
