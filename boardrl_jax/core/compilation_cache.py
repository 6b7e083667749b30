"""JAX's compiled programs, kept on disk from one command to the next."""

import contextlib
import functools
import os
import sys
import warnings

from boardrl_jax.core.files import cache_folder

MAX_BYTES = 2**30


def enable() -> None:
    """It sets JAX's own variables, so it costs no import, and the user's settings come first."""
    jax = sys.modules.get("jax")  # If it has read them already, it must be told.
    if "JAX_COMPILATION_CACHE_DIR" in os.environ or (jax and jax.config.jax_compilation_cache_dir):
        return
    folder = cache_folder() / "jax"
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
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def seconds_compiling() -> float:
    """What JAX has spent compiling, or reading this cache, since the first call here."""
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
