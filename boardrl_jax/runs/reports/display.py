"""Progress: a bar in a terminal, curves in a notebook, and a line now and then in a log."""

import contextlib
import math
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from boardrl_jax.core import extras

# (the share that is done, a line of status).
Show: TypeAlias = Callable[[float, str], None]

_SECONDS_BETWEEN_LINES = 10
_SHARE_FOR_DRAWING = 0.03  # of the time


def progress(folder: Path) -> contextlib.AbstractContextManager[Show]:
    console = Console()
    if console.is_jupyter:
        return _in_notebook(folder)
    return _in_terminal(console) if console.is_interactive else _in_log()


def say(message: str) -> None:
    """Prints a line. Of several hosts, only the first does."""
    from boardrl_jax.runs import hosts

    if hosts.is_first():
        print(message, flush=True)


def shown(path: Path) -> str:
    """Spells a path as it would be typed here."""
    here = Path.cwd()
    return shlex.quote(str(path.relative_to(here) if path.is_relative_to(here) else path))


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def _in_terminal(console: Console) -> Iterator[Show]:
    status = TextColumn("{task.description}", markup=False)
    columns = BarColumn(bar_width=None), TaskProgressColumn(), TimeElapsedColumn(), status
    with Progress(*columns, console=console, refresh_per_second=2) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda done, status: bar.update(task, completed=done, description=status)


@contextlib.contextmanager
def _in_log() -> Iterator[Show]:
    due = -math.inf

    def show(done: float, status: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            say(f"{done:4.0%}  {status}")

    yield show


@contextlib.contextmanager
def _in_notebook(folder: Path) -> Iterator[Show]:
    """Shows the curves in a notebook, or without Matplotlib the status alone."""
    from IPython.display import Image, Pretty, display

    line, curves = (display(Pretty(""), display_id=True) for _ in range(2))
    due = math.inf if extras.missing("matplotlib") else -math.inf

    def draw() -> None:
        from boardrl_jax.runs.reports import report

        nonlocal due
        began = time.monotonic()
        curves.update(Image(report.render(report.read(folder), "png")))
        due = began + (time.monotonic() - began) / _SHARE_FOR_DRAWING

    def show(done: float, status: str) -> None:
        line.update(Pretty(f"{done:4.0%}  {status}"))
        if time.monotonic() >= due:
            draw()

    yield show
    if due < math.inf:
        draw()
