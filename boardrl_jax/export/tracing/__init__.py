"""From a JAX function to a program. This folder needs JAX, and only an export needs it."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import jax
from jax.extend.core import subjaxprs

from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.programs.array_type import HALVES, ArrayType
from boardrl_jax.export.programs.network import ProgramNetwork
from boardrl_jax.export.programs.program import Program
from boardrl_jax.export.tracing import assembly, jaxprs
from boardrl_jax.export.tracing.loops import Loop, Loops
from boardrl_jax.export.tracing.stand_in import Encode, StandIn
from boardrl_jax.export.tracing.values import Value
from boardrl_jax.networks import Params
from games.arrays import Array
from games.game import Game

__all__ = ["Loop", "ignored_rounding", "program", "trace", "with_loops"]

# (one position's inputs by their names, parameters) -> outputs
Function: TypeAlias = Callable[[dict[str, Array], Params], Sequence[Array]]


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

    def one_position(inputs: dict[str, Array], params: Params) -> tuple[Array, Array]:
        batch = jax.tree.map(lambda x: jax.numpy.asarray(x)[None], stand_in.encoded(inputs))
        logits, value = (x.astype("float32") for x in apply(params, *batch))
        return logits.reshape(game.num_actions), value.reshape(())

    with _explained():
        stand_in = StandIn(game, encode)
    return ProgramNetwork(game, program=program(one_position, stand_in.inputs, params, trainable))


def program(
    function: Function,
    inputs: Mapping[str, Any],
    params: Mapping[str, Any],
    trainable: Iterable[str] = (),
) -> Program:
    """Traces a function of one position, for inputs and parameters of these shapes and dtypes."""
    params = dict(sorted(params.items()))
    given, parameters = _stand_ins(inputs), _stand_ins(params)
    jaxpr = _jaxpr(function, given, parameters)
    outputs = jaxprs.evaluate(jaxpr, [*given.values(), *parameters.values()])
    floats = {path for path in trainable if params[path].dtype == "float32"}
    try:
        return assembly.program(given, outputs, parameters, params, floats)
    except ValueError as fault:
        raise NotExportable(f"the module cannot be exported: {fault}.") from None


def with_loops(function: Function, inputs: Mapping[str, Any]) -> tuple[list[Loop], Program]:
    """Traces a function without parameters. Gives its `while_loop`s, and the program after them."""
    loops = Loops(given := _stand_ins(inputs))
    outputs = jaxprs.evaluate(_jaxpr(function, given, {}), [*given.values()], loops)
    return loops.found, assembly.program(loops.inputs, outputs)


def ignored_rounding(jaxpr: Any) -> float:
    """The last bit of the narrowest float in it, which a program computes as a float32, or 0."""
    dtypes = {getattr(x.aval, "dtype", None) for step in jaxpr.eqns for x in step.outvars}
    own = (float(jax.numpy.finfo(x).eps) for x in HALVES if x in map(str, dtypes))
    return max([0.0, *own, *map(ignored_rounding, subjaxprs(jaxpr))])


def _stand_ins(arrays: Mapping[str, Any]) -> dict[str, Value]:
    """In the order in which JAX flattens a dictionary."""
    return {name: Value(ArrayType.of(arrays[name])) for name in sorted(arrays)}


def _jaxpr(function: Function, *arguments: dict[str, Value]) -> Any:
    shapes = jax.tree.map(lambda x: jax.ShapeDtypeStruct(*x.type), arguments)
    with _explained():
        # This form has JAX's composite primitives spelt out in its basic ones.
        return jax.jit(function).trace(*shapes).lojax.jaxpr


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # It is the user's code, and its run must still be saved.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise NotExportable(f"the module fails on a batch of one position ({cause}).") from error
