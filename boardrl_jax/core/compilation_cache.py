"""JAX's compiled programs, kept on disk from one command to the next."""

import contextlib
import functools
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any

from boardrl_jax.core.files import cache_folder

MAX_BYTES = 2**30

_COMPLAINT = r"Error (reading|writing) persistent compilation cache entry for '(.*?)'"


def enable() -> None:
    """Turns the cache on by JAX's own variables, with no import. The user's settings come first."""
    jax = sys.modules.get("jax")  # If it has read them already, it must be told.
    folder = cache_folder() / "jax"
    chosen = jax.config.jax_compilation_cache_dir if jax else None
    if (chosen or os.environ.get("JAX_COMPILATION_CACHE_DIR", str(folder))) != str(folder):
        return
    options = {
        "jax_compilation_cache_dir": str(folder),
        "jax_compilation_cache_max_size": MAX_BYTES,
        "jax_persistent_cache_min_compile_time_secs": 0.05,
    }
    with contextlib.suppress(OSError):  # With nowhere to write, commands just compile again.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name, value in options.items():
            if name.upper() not in os.environ:
                os.environ[name.upper()] = str(value)
                if jax:
                    jax.config.update(name, value)
        if os.environ["JAX_COMPILATION_CACHE_MAX_SIZE"] != "-1":  # Else JAX notes no uses.
            _mend_on_complaint(folder)


@functools.cache
def _mend_on_complaint(folder: Path) -> None:
    """Deletes each entry that JAX finds damaged, since JAX itself never replaces one.

    All that it does about a damaged entry is to warn, and then it compiles and writes as usual.
    """
    show = warnings.showwarning

    def mend_or_show(message: Warning | str, *details: Any, **more: Any) -> None:
        if complaint := re.match(_COMPLAINT, str(message)):
            with contextlib.suppress(OSError):
                _drop_damaged(folder, complaint[2] if complaint[1] == "reading" else None)
        else:
            show(message, *details, **more)

    warnings.filterwarnings("always", _COMPLAINT)
    warnings.showwarning = mend_or_show


def _drop_damaged(folder: Path, unreadable: str | None) -> None:
    """Deletes the unreadable entry, and any that lacks its file with the time of its last use."""

    def use_of(entry: Path) -> Path:
        return entry.with_name(entry.name.removesuffix("cache") + "atime")

    damaged = [entry for entry in folder.glob("*-cache") if not use_of(entry).exists()]
    alike = [
        x
        for x in folder.glob("*-cache")
        if x.name.startswith(f"{unreadable}-") and x not in damaged
    ]
    damaged += sorted(alike, key=lambda x: int.from_bytes(use_of(x).read_bytes(), "little"))[-1:]
    for entry in damaged:
        entry.unlink(missing_ok=True)
        use_of(entry).unlink(missing_ok=True)


def seconds_compiling() -> float:
    """Gives what JAX has spent compiling, or reading this cache, since the first call here."""
    return sum(_compile_times())


@functools.cache
def _compile_times() -> list[float]:
    import jax

    def note(event: str, duration_secs: float, **_: object) -> None:
        if event.endswith(("backend_compile_duration", "jaxpr_to_mlir_module_duration")):
            times.append(duration_secs)

    times: list[float] = []
    jax.monitoring.register_event_duration_secs_listener(note)
    return times
