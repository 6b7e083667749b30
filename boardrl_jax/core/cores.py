"""A device for each CPU core. JAX fixes their number when it first makes an array.

XLA gains next to nothing from splitting operations as small as ours over threads, while devices
that each play their own games run side by side.
"""

import contextlib
import os
import sys

VARIABLE = "JAX_NUM_CPU_DEVICES"

# More would leave each too few of a CPU preset's games to fill its vector lanes.
_MOST_DEVICES = 4


def usable() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEVICES)


def make_devices() -> None:
    """Unless their number has been chosen or JAX has started. It does not import JAX."""
    if is_chosen():
        return
    if jax := sys.modules.get("jax"):
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", usable())
    else:
        os.environ[VARIABLE] = str(usable())


def is_chosen() -> bool:
    if "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", ""):
        return True
    jax = sys.modules.get("jax")
    return jax.config.jax_num_cpu_devices > 0 if jax else VARIABLE in os.environ
