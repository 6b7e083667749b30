"""From a JAX function to a program. This folder needs JAX, and only an export needs it."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
from jax.extend.core import subjaxprs

from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.programs.array_type import HALVES, ArrayType
from boardrl_jax.export.programs.network import ProgramNetwork
from boardrl_jax.export.tracing import assembly, jaxprs
from boardrl_jax.export.tracing.stand_in import Encode, StandIn
from boardrl_jax.export.tracing.values import Value
from boardrl_jax.networks import Params
from games.arrays import Array
from games.game import Game

__all__ = ["ignored_rounding", "trace"]


def trace(
    game: Game,
    encode: Encode,
    apply: Callable[..., tuple[Array, Array]],
    params: Mapping[str, Any],
    trainable: frozenset[str],
) -> ProgramNetwork:
    """`encode(game, state)` and then `apply(params, *batched_inputs)`, as a network.

    Only the shapes and dtypes of `params` are used. It raises `NotExportable`, with the cause.
    """
    params = dict(sorted(params.items()))
    shapes = {
        path: jax.ShapeDtypeStruct(x.shape, jax.dtypes.canonicalize_dtype(x.dtype))
        for path, x in params.items()
    }

    def one_position(inputs: dict[str, Array], params: Params) -> tuple[Array, Array]:
        batch = jax.tree.map(lambda x: jax.numpy.asarray(x)[None], stand_in.encoded(inputs))
        logits, value = apply(params, *batch)
        return logits.reshape(game.num_actions).astype("float32"), value.reshape(()).astype(
            "float32"
        )

    try:
        stand_in = StandIn(game, encode)
        traced = jax.jit(one_position).trace(stand_in.inputs, shapes)
        # This form has JAX's composite primitives spelt out in its basic ones.
        jaxpr = traced.lojax.jaxpr
    except Exception as error:  # It is the user's code, and its run must still be saved.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise NotExportable(f"the module fails on a batch of one position ({cause}).") from error

    inputs = {name: Value(ArrayType.of(x)) for name, x in sorted(stand_in.inputs.items())}
    parameters = {path: Value(ArrayType.of(x)) for path, x in shapes.items()}
    outputs = jaxprs.evaluate(jaxpr, [*inputs.values(), *parameters.values()])
    floats = {path for path in trainable if params[path].dtype == "float32"}
    try:
        program = assembly.program(inputs, parameters, params, floats, outputs)
    except ValueError as fault:
        raise NotExportable(f"the module cannot be exported: {fault}.") from None
    return ProgramNetwork(game, program=program)


def ignored_rounding(jaxpr: Any) -> float:
    """The last bit of the narrowest float in it, which a program computes as a float32, or 0."""
    dtypes = {getattr(x.aval, "dtype", None) for step in jaxpr.eqns for x in step.outvars}
    own = (float(jax.numpy.finfo(x).eps) for x in HALVES if x in map(str, dtypes))
    return max([0.0, *own, *map(ignored_rounding, subjaxprs(jaxpr))])
