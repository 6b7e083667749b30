"""Linear maps whose gradients we spell ourselves.

`jax.custom_vjp` would do that too, but it rules out `jax.jvp`. Here only the transposition is
ours, so derivatives of any order work in both directions.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir


@dataclasses.dataclass(frozen=True, eq=False)
class Multilinear:
    """A function that is linear in each of its operands."""

    function: Callable[..., jax.Array]
    # One for each operand. It takes them all, its own only for the shape, and then the cotangent.
    transposes: Sequence[Callable[..., jax.Array]]

    def __call__(self, *operands: jax.Array) -> jax.Array:
        """The primitive stands only in derivatives, so an export never meets it."""
        wrapped = jax.custom_jvp(self.function)

        def jvp(operands: Sequence[jax.Array], tangents: Sequence[Any]) -> tuple[jax.Array, Any]:
            return self(*operands), self.tangent(operands, tangents)

        wrapped.defjvp(jvp, symbolic_zeros=True)
        return wrapped(*operands)

    def tangent(self, operands: Sequence[jax.Array], tangents: Sequence[Any]) -> jax.Array:
        terms = (
            _primitive.bind(*operands[:i], tangent, *operands[i + 1 :], linear=self)
            for i, tangent in enumerate(tangents)
            if not isinstance(tangent, ad.Zero | jax.custom_derivatives.SymbolicZero)
        )
        return functools.reduce(jnp.add, terms)

    def mapped(self, axes: Sequence[int | None]) -> "Multilinear":
        """Over these axes of its operands, and the first of its result."""

        def over_batch(transpose: Callable, axis: int | None) -> Callable[..., jax.Array]:
            each = jax.vmap(transpose, (*axes, 0), axis or 0)
            return (lambda *arrays: each(*arrays).sum(0)) if axis is None else each

        transposes = tuple(map(over_batch, self.transposes, axes))
        return Multilinear(jax.vmap(self.function, tuple(axes)), transposes)


def _run(*operands: jax.Array, linear: Multilinear) -> jax.Array:
    return linear.function(*operands)


def _result_type(*operands: Any, linear: Multilinear) -> Any:
    return jax.make_jaxpr(linear.function)(*operands).out_avals[0]


def _jvp(
    operands: Sequence[Any], tangents: Sequence[Any], *, linear: Multilinear
) -> tuple[Any, Any]:
    return _primitive.bind(*operands, linear=linear), linear.tangent(operands, tangents)


def _transposed(cotangent: Any, *operands: Any, linear: Multilinear) -> list[jax.Array | None]:
    known = [ad.zeros_like_aval(x.aval) if ad.is_undefined_primal(x) else x for x in operands]
    return [
        transpose(*known, ad.instantiate_zeros(cotangent)) if ad.is_undefined_primal(x) else None
        for x, transpose in zip(operands, linear.transposes, strict=True)
    ]


def _batched(
    operands: Sequence[Any], axes: Sequence[Any], *, linear: Multilinear
) -> tuple[Any, int]:
    return _primitive.bind(*operands, linear=linear.mapped(axes)), 0


_primitive = Primitive("multilinear")
_primitive.def_impl(_run)
_primitive.def_abstract_eval(_result_type)
mlir.register_lowering(_primitive, mlir.lower_fun(_run, multiple_results=False))
ad.primitive_jvps[_primitive] = _jvp
ad.primitive_transposes[_primitive] = _transposed
batching.primitive_batchers[_primitive] = _batched
