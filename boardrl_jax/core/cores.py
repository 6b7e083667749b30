"""A device for each CPU core. JAX fixes their number when it first makes an array.

XLA gains next to nothing from splitting operations as small as ours over threads, while devices
that each play their own games run side by side.
"""

import os

VARIABLE = "JAX_NUM_CPU_DEVICES"

# More would leave each too few of a CPU preset's games to fill its vector lanes.
_MOST_DEVICES = 4
# XLA aborts the process when one device has waited a minute for another, unless it is told so.
_WAITS = ("warn_stuck", "terminate")
_LONGEST_WAIT = 7 * 24 * 3600


def usable() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEVICES)


def make_devices(count: int | None = None) -> None:
    """Gives JAX `count` devices, or one for each core, unless the user has chosen a number.

    If JAX has started, as it does when a module is built, its CPU client is started anew. The
    arrays that exist stay usable. No environment variable is left changed.
    """
    import jax
    from jax.extend import backend

    count = count or usable()
    if is_chosen() or count == usable() == 1:
        return
    if has_jax_started():
        if jax.default_backend() != "cpu" or jax.distributed.is_initialized():
            return
        backend.clear_backends()
    jax.config.update("jax_num_cpu_devices", count)


def is_chosen() -> bool:
    """Says whether the number of CPU devices has been set, by the user or by `make_devices`."""
    import jax

    is_flagged = "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    return is_flagged or jax.config.values["jax_num_cpu_devices"] > 0


def has_jax_started() -> bool:
    """Finds out by trying to change the number of devices, which JAX then refuses."""
    import jax

    count = jax.config.values["jax_num_cpu_devices"]
    try:
        jax.config.update("jax_num_cpu_devices", abs(count) + 1)
    except RuntimeError:
        return True
    jax.config.update("jax_num_cpu_devices", count)
    return False


def allow_long_waits() -> None:
    """Lets a device wait for another in training, as with a large network or a busy machine.

    XLA reads its flags only once, so this comes too late if JAX has started.
    """
    from jax.extend import backend

    given = os.environ.get("XLA_FLAGS", "")
    if given.strip() and not given.lstrip().startswith("--"):  # It names a file of flags.
        return
    flags = (f"--xla_cpu_collective_call_{wait}_timeout_seconds" for wait in _WAITS)
    ours = [f"{flag}={_LONGEST_WAIT}" for flag in flags if flag not in given]
    os.environ["XLA_FLAGS"] = " ".join([given, *ours]).strip()
    try:
        backend.get_compile_options(num_replicas=1, num_partitions=1)  # XLA reads them here.
    finally:  # A child process may have another XLA, which aborts on a flag that it does not know.
        if given:
            os.environ["XLA_FLAGS"] = given
        else:
            del os.environ["XLA_FLAGS"]
