"""Trying a module out, so that a wrong one is refused before anything is written."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
from flax import linen, nnx

from boardrl_jax.core.rollouts import initial_states
from boardrl_jax.networks.flax import calling, modules, outputs
from boardrl_jax.networks.flax.linen_skeleton import LinenSkeleton
from boardrl_jax.networks.flax.network import FlaxNetwork
from boardrl_jax.networks.flax.nnx_skeleton import NnxSkeleton
from boardrl_jax.networks.flax.skeleton import trace_as_an_update
from boardrl_jax.networks.network import Network, NetworkConfig, Params, Precision
from games.errors import InputError
from games.game import Game, State

_TRIAL_BATCH = 7  # unlike the usual sizes of a board, so that axes in the wrong order show


def is_module(thing: Any) -> bool:
    return isinstance(thing, nnx.Module | linen.Module)


def network(
    game: Game,
    config: NetworkConfig,
    precision: Precision,
    make: Callable[[nnx.Rngs], Any],
    also_calls: Callable[[Any], Any] | None,
) -> Network:
    """Makes a network of the module that `make` gives. One of ours gives the built-in one."""
    module = make(nnx.Rngs(0))
    if not is_module(module):
        raise InputError(f"a network must be an NNX or linen module, not {type(module).__name__}.")
    if (ours := modules.as_built_in(module)) and ours.game == game:

        def initial(seed: int) -> Params:
            return jax.device_get(modules.parameters(make(nnx.Rngs(seed))))

        return dataclasses.replace(ours, precision=precision, initial=initial)

    def tried(is_for_one_position: bool) -> FlaxNetwork:
        def use(bound: Any) -> None:
            inputs = jax.vmap(functools.partial(calling.encode, module, game))(_trial_states(game))
            bound(*jax.tree.map(lambda x: x[0] if is_for_one_position else x, inputs))
            if also_calls:
                also_calls(bound)

        is_nnx = isinstance(module, nnx.Module)
        skeleton = NnxSkeleton(module, make) if is_nnx else LinenSkeleton(module, use)
        made = FlaxNetwork(
            game, config, precision, skeleton=skeleton, is_for_one_position=is_for_one_position
        )
        if not skeleton.trainable:
            raise InputError(f"{made.name} has no parameters to train.")
        jax.eval_shape(made.predict, skeleton.arrays, _trial_states(game))
        return made

    with _explained(module, game):
        made = _for_a_batch_or_else_one(tried)
        if made.is_for_one_position:
            trace_as_an_update(
                lambda params, key: made.in_training(params, key).predict(_trial_states(game)),
                made.layout(),
            )
    outputs.refuse_probabilities(dataclasses.replace(made, precision="float32"))
    return made


def _for_a_batch_or_else_one(tried: Callable[[bool], FlaxNetwork]) -> FlaxNetwork:
    """If it serves neither, it is told what is wrong for a batch."""
    try:
        return tried(False)
    except Exception:
        with contextlib.suppress(Exception):
            return tried(True)
        raise


def _trial_states(game: Game) -> State:
    return initial_states(game, _TRIAL_BATCH)


@contextlib.contextmanager
def _explained(module: Any, game: Game) -> Iterator[None]:
    """A module that was made for other inputs fails somewhere inside, in terms of its own."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        seen, hint = "what its encode gives", ""
        if not calling.has_encoder(module):
            shape = ", ".join(map(str, game.features(game.init()).shape))
            seen = f"features [B, {shape}]"
            hint = " For other inputs, give it encode(game, state)."
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        if any(word in str(error) for word in ("batch_stats", "running_average", "deterministic")):
            hint = " Give __call__ an argument `train`, and pass it on to its norms and dropout."
        raise InputError(
            f"{type(module).__name__} fails on {seen} for {game.spec}, with B = {_TRIAL_BATCH}."
            f"{hint}\n{cause}"
        ) from error
