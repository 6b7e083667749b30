"""What all commands share: flags through tyro, and errors as a line or two with exit code 2."""

import contextlib
import gc
import io
import os
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tyro

from boardrl_jax.core import compilation_cache
from games.errors import InputError


def run(command: Callable[[], int | None]) -> int:
    """Runs a command, and returns its exit code."""
    # As under `python -m`, so that a user's own game can sit in the working directory.
    sys.path.append(str(Path.cwd()))
    compilation_cache.enable()
    gc.set_threshold(500_000)  # Importing and tracing make many objects, and little garbage.
    for stream in (sys.stdin, sys.stdout):  # A name or a keystroke may not fit the code page.
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "replace":
            with contextlib.suppress(io.UnsupportedOperation):
                stream.reconfigure(errors="replace")
    try:
        return command() or 0
    except InputError as error:
        message = str(error)
    except BrokenPipeError:  # As with `| head`. Python must not flush stdout again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    print(f"error: {message}", file=sys.stderr)
    return 2


def parse(
    flags: Any, arguments: list[str], program: str, description: str | None = None, **options: Any
) -> Any:
    """`tyro.cli` for a dataclass, with its boxed error report turned into an `InputError`."""
    report = io.StringIO()
    try:
        with contextlib.redirect_stderr(report):
            return tyro.cli(flags, args=arguments, prog=program, description=description, **options)
    except SystemExit as stop:
        if not stop.code:
            raise
    raise InputError(f"{_gist(report.getvalue())} See {program} --help.")


def _gist(report: str) -> str:
    """The report's first section, and the first flag that it suggests. It may be boxed."""
    plain = re.sub(r"\x1b\[[0-9;]*m", "", report)
    below_title = re.sub("[│╰╯]", "", plain.strip().partition("\n")[2])
    sections = filter(str.strip, re.split(r"[─-]{4,}", below_title))
    gist = " ".join(next(sections, "bad arguments").split()).rstrip(".") + "."
    suggestion = re.search(r"Perhaps you meant:.*?(--[\w.-]+)", plain, re.DOTALL)
    return f"{gist} Did you mean {suggestion[1]}?" if suggestion else gist
