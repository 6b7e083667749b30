"""A progress bar on stderr, where that is a terminal."""

import contextlib
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def bar(label: str, total: float, *, is_shown: bool = True) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    is_shown = is_shown and console.is_interactive
    with Progress(console=console, transient=True, disable=not is_shown) as progress:
        task = progress.add_task(label, total=total)
        yield lambda completed: progress.update(task, completed=completed)
