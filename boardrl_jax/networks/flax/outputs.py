"""The logits and the values in what a module gives."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from boardrl_jax.networks import samples
from boardrl_jax.networks.network import Network
from games.arrays import Array
from games.errors import InputError
from games.game import Game

# Their usual names, which tell them from further outputs.
_LOGITS = ("logits", "policy", "policy_logits", "action_logits", "prior_logits", "pi")
_VALUES = ("value", "values", "v")


def logits_and_values(
    name: str, game: Game, given: Any, batch: tuple[int, ...]
) -> tuple[Array, Array]:
    """Shapes tell the two apart. `batch` is `(B,)`, or `()` for a single position."""
    parts = _parts(given)

    def candidates(names: tuple[str, ...], *shapes: tuple[int, ...]) -> list[Array]:
        fitting = {key: x for key, x in parts.items() if getattr(x, "shape", None) in shapes}
        named = [x for key, x in fitting.items() if key in names]
        return named or ([*fitting.values()] if len(parts) == 2 else [])

    match candidates(_LOGITS, (*batch, game.num_actions)), candidates(_VALUES, batch, (*batch, 1)):
        case [logits], [values]:
            return logits.astype(jnp.float32), values.reshape(batch).astype(jnp.float32)
    advice = "\nAmong further outputs, name those two `logits` and `value`."
    raise InputError(
        f"{name} must give logits [B, {game.num_actions}] and values [B] for {game.spec}, but for "
        f"a batch of B = {np.prod(batch, dtype=int)} it gives "
        f"{' and '.join(map(_described, parts.items())) or 'nothing'}."
        f"{advice if len(parts) > 2 else ''}"
    )


def refuse_probabilities(network: Network) -> None:
    """Taken for logits, they could make no move over e times as likely as another."""

    def is_bounded(x: np.ndarray) -> bool:
        return bool(np.all((x >= 0) & (x <= 1)))

    params, states = network.init(0), samples.positions(network.game)
    if not is_bounded(first := network.predict(params, states)[0]):
        return
    if np.allclose(first.sum(axis=1), 1, atol=0.02):
        culprit = "softmax"
    else:
        # A new head's logits may well be small, but not with large parameters.
        rng, trained = np.random.default_rng(0), network.trainable(params)
        large = {path: rng.normal(0, 3, x.shape).astype(x.dtype) for path, x in trained.items()}
        strained = network.predict(params | large, states)[0]
        if not (is_bounded(strained) and strained.max() > 0.5):
            return
        culprit = "sigmoid or softmax"
    raise InputError(
        f"{network.name} gives probabilities, where logits are wanted: take the {culprit} off its "
        "policy head.\nThe library masks the illegal moves, and then applies the softmax itself."
    )


def _parts(given: Any) -> Mapping[Any, Any]:
    """By name, or else by number."""
    if isinstance(given, Mapping):
        return given
    if dataclasses.is_dataclass(given):
        return {field.name: getattr(given, field.name) for field in dataclasses.fields(given)}
    if isinstance(given, tuple | list):
        return dict(zip(getattr(given, "_fields", range(len(given))), given, strict=True))
    return {0: given}


def _described(part: tuple[Any, Any]) -> str:
    key, x = part
    what = str(list(x.shape)) if hasattr(x, "shape") else f"a {type(x).__name__}"
    return what if isinstance(key, int) else f"{key} as {what}"
