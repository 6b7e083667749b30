"""Any function as an argument of a jitted one.

As a static argument, a function would be compiled with the weights that it had at its first call,
and a new lambda would be compiled anew. So it is traced at each call, which is quick: the arrays
that it closes over become ordinary arguments, and its operations alone decide what is compiled.
JAX's cache on disk would find the program too, but only by tracing the whole search again. At
tic-tac-toe, that makes a call sixty times as long.
"""

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any

import jax
import numpy as np
from jax.extend import core


@dataclasses.dataclass(frozen=True)
class _Program:
    signature: Hashable
    outputs: Any  # their tree's structure
    jaxpr: core.Jaxpr = dataclasses.field(compare=False)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Closure:
    """A function of one pytree, for arguments of the shapes with which it was traced."""

    arrays: list[Any]
    program: _Program = dataclasses.field(metadata={"static": True})

    @staticmethod
    def of(function: Callable[[Any], Any], example: Any) -> "Closure":
        # JAX remembers the trace of a function that it has seen, but this lambda is new.
        traced, results = jax.make_jaxpr(lambda x: function(x), return_shape=True)(example)
        program = _Program(_operations(traced.jaxpr), jax.tree.structure(results), traced.jaxpr)
        return Closure(list(traced.consts), program)

    def __call__(self, argument: Any) -> Any:
        results = jax.core.eval_jaxpr(self.program.jaxpr, self.arrays, *jax.tree.leaves(argument))
        return jax.tree.unflatten(self.program.outputs, results)


def _operations(jaxpr: core.Jaxpr) -> Hashable:
    """Equal only for programs that compute the same. Their printed text leaves out constants."""
    numbers: dict[core.Var, int] = {}

    def named(*variables: Any) -> Hashable:
        return tuple(
            (x.aval, _value(x.val) if isinstance(x, core.Literal) else number(x)) for x in variables
        )

    def number(variable: core.Var) -> int:
        return numbers.setdefault(variable, len(numbers))

    inputs = named(*jaxpr.constvars), named(*jaxpr.invars)
    steps = tuple(
        (step.primitive, _settings(step), named(*step.invars), named(*step.outvars))
        for step in jaxpr.eqns
    )
    return inputs, steps, named(*jaxpr.outvars)


def _settings(step: core.JaxprEqn) -> Hashable:
    if step.primitive.name in ("custom_jvp_call", "custom_vjp_call"):
        # Rules for derivatives, such as relu's, are new objects in each trace, and go unused.
        return _value(step.params.get("call_jaxpr", object()))
    return tuple((name, _value(setting)) for name, setting in step.params.items())


def _value(value: Any) -> Hashable:
    """What cannot be compared is unequal, which costs a compilation but never a wrong result."""
    if isinstance(value, core.ClosedJaxpr):
        return _operations(value.jaxpr), _value(tuple(value.consts))
    if isinstance(value, core.Jaxpr):
        return _operations(value)
    if isinstance(value, tuple | list):
        return tuple(map(_value, value))
    if isinstance(value, jax.core.Tracer):
        return object()
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        with jax.ensure_compile_time_eval():
            return value.dtype, _value(jax.random.key_data(value))
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        return array.dtype, array.shape, array.tobytes()
    return value if isinstance(value, Hashable) else object()
