"""A user's Flax module as a program, which has been seen to give the same outputs."""

import dataclasses
import functools

import jax

from boardrl_jax.export import comparison, tracing
from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.programs import ProgramNetwork
from boardrl_jax.networks import Network, Params, samples
from boardrl_jax.networks.flax import FlaxNetwork, calling
from games import batches

_ON_AN_ACCELERATOR = 2e-3  # the tolerance there, where exp and the like are rougher


def checked_program(network: Network, params: Params) -> ProgramNetwork:
    """Traces a module, and compares the two with these very parameters."""
    assert isinstance(network, FlaxNetwork)
    network = dataclasses.replace(network, precision="float32")
    if isinstance(program := _program_or_reason(network), str):
        raise NotExportable(program)
    try:
        _require_same(program, network, params)
    except NotExportable:
        raise
    except Exception as error:  # It is the user's code, and its run must still be saved.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise NotExportable(f"the export cannot be compared with the module ({cause}).") from error
    return program


# A run exports the same module at each checkpoint.
@functools.lru_cache(maxsize=4)
def _program_or_reason(network: FlaxNetwork) -> ProgramNetwork | str:
    skeleton = network.skeleton
    encode = functools.partial(calling.encode, skeleton.module)
    try:
        return tracing.trace(
            network.game, encode, network.apply, network.layout(), skeleton.trainable
        )
    except NotExportable as error:
        return str(error)


@functools.lru_cache(maxsize=4)
def _rounding(network: FlaxNetwork) -> float:
    batch = batches.stacked([network.game.init()])
    return tracing.ignored_rounding(jax.make_jaxpr(network.predict)(network.layout(), batch).jaxpr)


def _require_same(program: ProgramNetwork, original: FlaxNetwork, params: Params) -> None:
    def outputs(network: Network, params: Params) -> comparison.Outputs:
        both = network.predict(params, samples.positions(network.game))
        return dict(zip(("logits", "value"), both, strict=True))

    comparison.require_same(
        outputs(program, params),
        functools.partial(outputs, original),
        params,
        original.skeleton.trainable,
        _rounding(original),
        comparison.TOLERANCE if jax.default_backend() == "cpu" else _ON_AN_ACCELERATOR,
    )
