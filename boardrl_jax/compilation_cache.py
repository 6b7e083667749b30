"""JAX's compiled programs, kept on disk from one command to the next."""

import contextlib
import os
import warnings

from boardrl_jax.files import cache_folder

MAX_BYTES = 2**30


def enable() -> None:
    """It sets JAX's own variables, so it costs no import, and the user's settings come first."""
    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    folder = cache_folder() / "jax"
    with contextlib.suppress(OSError):  # With nowhere to write, commands just compile again.
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_COMPILATION_CACHE_MAX_SIZE", str(MAX_BYTES))
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.05")
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
