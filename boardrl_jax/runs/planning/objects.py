"""The objects among a caller's keywords, such as an optax optimiser, which no flag can spell."""

from collections.abc import Mapping
from typing import Any

from boardrl_jax.core.settings import flag
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.own_parts import OwnParts
from boardrl_jax.runs.config import Trainer
from boardrl_jax.runs.planning import fingerprints
from games import InputError


def split_from_flags(
    trainer: Trainer, given: Mapping[str, Any], network: Any
) -> tuple[OwnParts, dict[str, Any]]:
    """Gives the objects, with the `network` that was chosen, and the settings that are left."""
    flags = dict(given)
    if isinstance(flags.get("network"), str):
        flags["network.kind"] = flags.pop("network")
    objects = {
        name: flags.pop(name)
        for name in OwnParts._fields
        if name in flags and _is_object(name, flags[name])
    }
    if objects and not issubclass(trainer.learner, NetworkLearner):
        raise InputError(
            f"{trainer.learner.name} has no neural network, and so takes no {min(objects)} of your "
            "own: use alphazero, dqn or imitation."
        )
    own = OwnParts(**objects | {"network": network})
    _require_types(own)
    for name in ("optimizer", "learning_rate"):
        paths = [x for x in given if x.startswith(("schedule.", "learning_rate")) and x != name]
        if name in objects and paths:
            raise InputError(f"your own {name} sets the learning rate: drop {flag(paths[0])}.")
    return own, flags


def _is_object(name: str, value: Any) -> bool:
    if name == "learning_rate":
        return callable(value)
    return name == "extra_loss" or not isinstance(value, str)


def _require_types(own: OwnParts) -> None:
    if own.optimizer is not None and not hasattr(own.optimizer, "update"):
        raise InputError(
            'optimizer must be "adam", "muon" or an optax optimiser, such as optax.adamw(1e-3).\n'
            "A schedule goes inside that, or in learning_rate=."
        )
    if own.optimizer is not None and not hasattr(own.optimizer, "init"):
        raise InputError("optimizer must be the optax optimiser itself, not an nnx.Optimizer.")
    if own.optimizer is not None and "linesearch" in fingerprints.step_names(own.optimizer):
        raise InputError("optimizer searches along a line, as L-BFGS does, which is not supported.")
    if own.extra_loss is not None and not callable(own.extra_loss):
        raise InputError("extra_loss must be a function of (module, batch).")
