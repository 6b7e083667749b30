"""`closing.json`: the match at the end of the latest call. It is only reported."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from boardrl_jax.core.files import NewerFormatError, require_format, write_atomically
from boardrl_jax.runs.storage.metrics import Row
from games.records.text import decode, printable

FORMAT = 1


class Closing(NamedTuple):
    text: str
    row: Row  # as in `metrics.jsonl`: the iteration, the score and the Elo


def write(path: Path, closing: Closing) -> None:
    stored = {"format": FORMAT, "text": closing.text, **closing.row}
    write_atomically(path, json.dumps(stored, indent=2).encode() + b"\n")


def read(path: Path) -> Closing | None:
    """Reads the match, or gives None if it is absent or damaged: the next call writes it again."""
    try:
        stored: dict[str, Any] = json.loads(decode(path.read_bytes()))
        row = {key.lower(): value for key, value in stored.items()}
        require_format(path, row.pop("format"), FORMAT)
        return Closing(printable(row.pop("text")), row | {"iteration": int(row["iteration"])})
    except NewerFormatError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
