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
# XLA aborts the process when one device has waited a minute for another, unless it is told so.
_WAITS = ("warn_stuck", "terminate")
_LONGEST_WAIT = 7 * 24 * 3600


def usable() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEVICES)


def make_devices() -> None:
    """Unless their number has been chosen or JAX has started. It does not import JAX."""
    allow_long_waits()
    if is_chosen():
        return
    if jax := sys.modules.get("jax"):
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", usable())
    else:
        os.environ[VARIABLE] = str(usable())


def allow_long_waits() -> None:
    """As for a large network, a busy machine or a pause. XLA reads its flags when JAX starts."""
    for wait in _WAITS:
        flag, given = (
            f"--xla_cpu_collective_call_{wait}_timeout_seconds",
            os.environ.get("XLA_FLAGS", ""),
        )
        is_a_file = given.strip() and not given.lstrip().startswith("--")
        if flag not in given and not is_a_file:
            os.environ["XLA_FLAGS"] = f"{given} {flag}={_LONGEST_WAIT}".strip()


def is_chosen() -> bool:
    if "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", ""):
        return True
    jax = sys.modules.get("jax")
    return jax.config.jax_num_cpu_devices > 0 if jax else VARIABLE in os.environ


def has_jax_started() -> bool:
    """JAX tells only by refusing to change the number of devices."""
    import jax

    count = jax.config.values["jax_num_cpu_devices"]
    try:
        jax.config.update("jax_num_cpu_devices", abs(count) + 1)
    except RuntimeError:
        return True
    jax.config.update("jax_num_cpu_devices", count)
    return False
