"""Progress: a live bar in a terminal or notebook, and a line now and then in a log."""

import math
import sys
import time
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_SECONDS_BETWEEN_LINES = 10


class Display:
    def __init__(self) -> None:
        console = Console()
        self._is_live = console.is_interactive or console.is_jupyter
        self._progress = Progress(
            BarColumn(bar_width=None),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=console,
            refresh_per_second=2,
            disable=not self._is_live,
        )
        self._task = self._progress.add_task("starting", total=1)
        self._last_line = -math.inf

    def __enter__(self) -> Self:
        if self._is_live:
            self._progress.start()
        return self

    def __exit__(self, *_: Any) -> None:
        if self._is_live:
            self._progress.stop()

    def update(self, done: float, status: str) -> None:
        self._progress.update(self._task, completed=min(done, 1), description=status)
        if not self._is_live and time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            say(f"{min(done, 1):4.0%}  {status}")


def say(message: str) -> None:
    print(message, flush=True)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)
