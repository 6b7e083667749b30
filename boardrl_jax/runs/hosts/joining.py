"""Makes the hosts' devices one set, by `jax.distributed`."""

import sys

import jax

from boardrl_jax.core import cores
from boardrl_jax.runs import signals
from boardrl_jax.runs.config import HostsConfig
from boardrl_jax.runs.hosts.meeting import listening_address, meet
from games import InputError

# A host that fails alone waits this long for the others, which then fail too.
_SECONDS_TO_LEAVE = 30


def join(config: HostsConfig) -> None:
    """Waits for the other hosts. A program that has set up `jax.distributed` itself is left so."""
    if jax.distributed.is_initialized():
        return
    if config.count > 1:
        _connect(config)
    elif jax.process_count() > 1:
        raise InputError(
            f"these devices belong to {jax.process_count()} hosts: give each --hosts.count, "
            "--hosts.index and --hosts.coordinator."
        )


def _connect(config: HostsConfig) -> None:
    if cores.has_jax_started():
        raise InputError("the hosts must be joined before any JAX array is made in this process.")
    print(f"Waiting for {config.count} hosts at {config.coordinator}", file=sys.stderr, flush=True)
    meet(config)
    jax.config.update("jax_enable_preemption_service", False)  # It would take SIGTERM for itself.
    try:
        with signals.immediate():
            jax.distributed.initialize(
                config.coordinator,
                config.count,
                config.index,
                cluster_detection_method="deactivate",
                # By default it is every interface.
                coordinator_bind_address=listening_address(config.coordinator),
                shutdown_timeout_seconds=_SECONDS_TO_LEAVE,
            )
    except RuntimeError as error:
        raise InputError(f"cannot join the other hosts: {str(error).splitlines()[0]}") from None
