"""What a run notes of a user's own parts, to tell whether a later call gives the same ones."""

import dataclasses
import inspect
import math
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import jax
import numpy as np
import optax

from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Network, Params
from boardrl_jax.networks.flax import FlaxNetwork
from boardrl_jax.runs.reports.display import warn
from games import InputError, batches

Fingerprints: TypeAlias = dict[str, Any]  # plain JSON

OBJECTS = ("optimizer", "learning_rate", "extra_loss")  # that have an entry, besides the module

_OURS = "our own"
_STEPS = f"steps in optax {optax.__version__}"
_PROBED_PLIES, _PROBED_MOVES = 5, 4
_TOLERANCE = 2e-3  # as a share of the largest output. Devices and versions round differently
_MOST_NAMED = 3


def of(learner: Learner) -> Fingerprints:
    network, own, found = learner.network, learner.own, Fingerprints()
    # Its settings tell a built-in network from others, unless a user's function makes it.
    if isinstance(network, FlaxNetwork) or network.config.kind != learner.config.network.kind:
        shapes = {name: str(list(shape)) for name, shape in network.shapes().items()}
        found["module"] = {"name": network.name, "shapes": shapes, "outputs": _probe(network)}
    if own.optimizer is not None:
        found["optimizer"] = ", ".join(_state_names(learner.layout().training.optimizer))
        # Another version may name them otherwise, and must still resume the run.
        found[_STEPS] = step_names(own.optimizer)
    return found | {name: True for name in ("learning_rate", "extra_loss") if getattr(own, name)}


def step_names(optimizer: Any) -> str:
    return ", ".join(_step_names(optimizer.update, set()))


def require_same(folder: Path, before: Fingerprints, now: Fingerprints) -> None:
    if difference := _other_module(before.get("module"), now.get("module")):
        advice = "Pass the same one as network=, or choose another --out."
        if before.get("extra_loss") != now.get("extra_loss"):
            advice += " A linen layer that only extra_loss calls comes and goes with that loss."
        raise InputError(f"{folder} was started with another module: {difference}.\n{advice}")
    old, new = (found.get("optimizer", _OURS) for found in (before, now))
    difference = f"its state was that of {old}, and is now that of {new}" if old != new else ""
    if not difference and before.get(_STEPS, now.get(_STEPS)) != now.get(_STEPS):
        difference = f"its steps were {before[_STEPS]}, and are now {now[_STEPS]}"
    if difference:
        raise InputError(
            f"{folder} was started with another optimizer: {difference}.\n"
            "Give the same one, or start from its weights with --init and another --out."
        )


def is_same_module(first: Mapping, second: Mapping) -> bool:
    return not _other_module(first, second)


def fitted(init: str, params: Params, network: Network, seed: int) -> Params:
    """A file's parameters in a module, which may have gained or lost a head."""
    stored = {name: str(list(x.shape)) for name, x in params.items()}
    wanted = {name: str(list(shape)) for name, shape in network.shapes().items()}
    if stored == wanted:
        return params
    shared = sorted(stored.keys() & wanted.keys())
    misfit = _other_shapes(*({name: x[name] for name in shared} for x in (stored, wanted)))
    if misfit or not shared:
        difference = misfit or _other_shapes(stored, wanted)
        raise InputError(f"--init {init} does not fit the network that is given: {difference}.")
    warn(f"--init {init} fills what it shares with the network: {_other_shapes(stored, wanted)}.")
    return network.init(seed) | {name: params[name] for name in shared}


def _other_module(old: Mapping | None, new: Mapping | None) -> str:
    names = [found["name"] if found else "built in, or from a file" for found in (old, new)]
    renamed = "it was {}, and is now {}".format(*names) if names[0] != names[1] else ""
    if not (old and new):
        return renamed
    difference = _other_shapes(old["shapes"], new["shapes"])
    if not difference and _differ(old["outputs"], new["outputs"]):
        difference = "the same parameters give other outputs, as when an activation changes"
    return difference and "; ".join(filter(None, (renamed, difference)))


def _differ(*outputs: list) -> bool:
    a, b = np.array(outputs, float)
    return bool(np.any(np.abs(a - b) > _TOLERANCE * np.abs(a).max()))


def _other_shapes(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    changed = [name for name in {**old, **new} if old.get(name) != new.get(name)]
    parts = [
        f"{name} was {old.get(name, 'absent')} and is now {new.get(name, 'absent')}"
        for name in changed[:_MOST_NAMED]
    ]
    if rest := len(changed) - len(parts):
        parts.append(f"and {rest} more differ")
    return ", ".join(parts)


def _state_names(state: Any) -> Iterator[str]:
    """Names the classes of an optimiser's state, which can be compared as its functions cannot."""
    if hasattr(state, "_fields"):
        # One with an optional part that is left out is another optimiser.
        absent = [f"no {name}" for name, part in state._asdict().items() if part is None]
        kind = type(state).__name__.removesuffix("State")
        yield f"{kind} ({', '.join(absent)})" if absent else kind
    if isinstance(state, tuple | list | dict):
        for part in state.values() if isinstance(state, dict) else state:
            yield from _state_names(part)


def _step_names(part: Any, seen: set[int]) -> Iterator[str]:
    """Names the functions of optax behind an update. Adam, Yogi and Adamax keep the same state."""
    if isinstance(part, tuple | list | dict):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _step_names(inner, seen)
    elif inspect.isfunction(part) and id(part) not in seen:
        seen.add(id(part))
        maker, _, name = part.__qualname__.partition(".<locals>.")
        if part.__module__.startswith("optax.") and name.startswith("update"):
            inner = inspect.getclosurevars(part).nonlocals
            if maker not in ("chain", "with_extra_args_support"):
                yield f"{maker} with Nesterov" if inner.get("nesterov") is True else maker
            yield from _step_names(inner, seen)


def _probe(network: Network) -> list[float | None]:
    """A few of its outputs for one position, with parameters that depend only on their paths."""
    network = dataclasses.replace(network, precision="float32")
    game, trained = network.game, network.trainable(network.layout())
    state = game.init()
    for _ in range(_PROBED_PLIES):
        actions = game.legal_actions(state)
        if not game.done(after := game.step(state, actions[len(actions) // 3])):
            state = after
    params = {
        name: _arbitrary(name, x.shape) if name in trained else np.ones(x.shape, x.dtype)
        for name, x in network.layout().items()
    }
    with jax.default_matmul_precision("highest"):
        pairs = [state, state], [state, game.init()]
        found = [network.predict(params, batches.stacked(pair)) for pair in pairs]
    moves = game.legal_actions(state)[:_PROBED_MOVES]
    outputs, beside_another = ([values[0], *logits[0, moves]] for logits, values in found)
    if _differ(outputs, beside_another):
        warn(
            f"in play mode, {network.name}'s outputs for a position depend on the rest of its "
            "batch, so it cannot be exported. Does it reduce over axis 0?"
        )
    return [float(f"{x:.6g}") if np.isfinite(x) else None for x in outputs]


def _arbitrary(name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Makes parameters from a hash, since NumPy's random numbers may change with its version."""
    places = np.arange(math.prod(shape), dtype=np.uint64) + zlib.crc32(name.encode())
    uniform = (places * places * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) / 2**23 - 1
    return (uniform * math.sqrt(2 / math.prod(shape[:-1]))).reshape(shape).astype(np.float32)
