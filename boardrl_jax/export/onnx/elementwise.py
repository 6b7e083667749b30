"""A program's elementwise functions as nodes.

Runtimes have few operators for narrow types. So every integer and every bool is carried as an
int64, and is wrapped into its own type's range wherever it could leave that.
"""

from collections.abc import Callable

import numpy as np
import onnx

from boardrl_jax.export.onnx import ranges
from boardrl_jax.export.onnx.graph import Graph

_OPERATORS = {
    **{name: name.title() for name in ("exp", "log", "sqrt", "tanh", "sin", "cos", "erf", "abs")},
    **{name: name.title() for name in ("floor", "ceil", "relu", "sign", "add")},
    "arctan": "Atan",
    "rint": "Round",
    "stop_gradient": "Identity",
    "negative": "Neg",
    "subtract": "Sub",
    "multiply": "Mul",
    "divide": "Div",
    "power": "Pow",
    "maximum": "Max",
    "minimum": "Min",
    "bitwise_and": "BitwiseAnd",
    "bitwise_or": "BitwiseOr",
    "bitwise_xor": "BitwiseXor",
    "invert": "BitwiseNot",
}
_COMPARISONS = {"equal": "Equal", "less": "Less", "less_equal": "LessOrEqual"}
_OVERFLOWING = (
    "add",
    "subtract",
    "multiply",
    "negative",
    "abs",
    "invert",
    "left_shift",
    "quotient",
)


def carrier(dtype: str) -> type:
    return np.float32 if dtype == "float32" else np.int64


def converted(graph: Graph, x: str, dtype: type) -> str:
    if condition := _condition_behind(graph, x):
        if dtype is np.bool_:
            return condition
        x = condition
    return graph.node("Cast", x, to=onnx.helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))


def cast(graph: Graph, x: str, source: str, dtype: str, fits: bool) -> str:
    """`fits` says that `x` is known to be an integer within the range of `dtype`."""
    if fits:
        return x
    if dtype == "bool":
        return converted(graph, converted(graph, x, np.bool_), np.int64)
    if dtype == "float32":
        return converted(graph, x, np.float32)
    return _saturated(graph, x, dtype) if source == "float32" else wrapped(graph, x, dtype)


def wrapped(graph: Graph, x: str, dtype: str) -> str:
    if dtype == "float32":
        return x
    low, high = ranges.of_type(dtype)
    if low == 0:
        return graph.node("BitwiseAnd", x, _integer(graph, high))
    raised = graph.node("Sub", x, _integer(graph, low))
    kept = graph.node("BitwiseAnd", raised, _integer(graph, high - low))
    return graph.node("Add", kept, _integer(graph, low))


def clipped(graph: Graph, x: str, high: int) -> str:
    return graph.node("Max", graph.node("Min", x, _integer(graph, high)), _integer(graph, 0))


def function(graph: Graph, name: str, dtype: str, *operands: str, fits: bool = False) -> str:
    """`dtype` is that of the operands. `fits` says that the result cannot overflow."""
    if name in _COMPARISONS:
        return converted(graph, graph.node(_COMPARISONS[name], *operands), np.int64)
    spelt_out = {"float32": _FOR_FLOATS, "uint32": _FOR_UINT32}.get(dtype, _FOR_INTEGERS)
    if name in spelt_out:
        result = spelt_out[name](graph, *operands)
    else:
        result = graph.node(_OPERATORS[name], *operands)
    return wrapped(graph, result, dtype) if name in _OVERFLOWING and not fits else result


def _condition_behind(graph: Graph, x: str) -> str | None:
    """Finds the comparison of which `x` is only a cast."""
    if (node := graph.sources.get(x)) and node.op_type == "Cast":
        before = graph.sources.get(node.input[0])
        if before and before.op_type in _COMPARISONS.values():
            return node.input[0]
    return None


def _integer(graph: Graph, number: int) -> str:
    return graph.constant(np.array(number, np.int64))


def _float(graph: Graph, number: float) -> str:
    return graph.constant(np.array(number, np.float32))


def _saturated(graph: Graph, x: str, dtype: str) -> str:
    """A float32 cannot hold the ends of an int32, but a double can."""
    known = graph.node("Where", graph.node("IsNaN", x), _float(graph, 0), x)
    ends = (
        graph.constant(np.array(end, float)) for end in (np.iinfo(dtype).min, np.iinfo(dtype).max)
    )
    return converted(
        graph, graph.node("Clip", converted(graph, known, np.float64), *ends), np.int64
    )


def _is_small(graph: Graph, x: str) -> str:
    return graph.node("Less", graph.node("Abs", x), _float(graph, 0.25))


def _expm1(graph: Graph, x: str) -> str:
    """Near zero, the difference would cancel."""
    t, one = graph.node("Tanh", graph.node("Mul", x, _float(graph, 0.5))), _float(graph, 1)
    near_zero = graph.node("Div", graph.node("Add", t, t), graph.node("Sub", one, t))
    plain = graph.node("Sub", graph.node("Exp", x), one)
    return graph.node("Where", _is_small(graph, x), near_zero, plain)


def _log1p(graph: Graph, x: str) -> str:
    """Near zero, what the sum with 1 rounds off is added back."""
    total = graph.node("Add", x, one := _float(graph, 1))
    plain, lost = graph.node("Log", total), graph.node("Sub", x, graph.node("Sub", total, one))
    near_zero = graph.node("Add", plain, graph.node("Div", lost, total))
    return graph.node("Where", _is_small(graph, x), near_zero, plain)


def _sigmoid(graph: Graph, x: str) -> str:
    """onnxruntime's own loses the lower tail."""
    odds = graph.node("Exp", graph.node("Neg", x))
    return graph.node("Reciprocal", graph.node("Add", odds, _float(graph, 1)))


# Some builds of onnxruntime get Max, Min and Sign wrong for an int64 of 2**31 or more.
def _larger(graph: Graph, a: str, b: str) -> str:
    return graph.node("Where", graph.node("Less", a, b), b, a)


def _smaller(graph: Graph, a: str, b: str) -> str:
    return graph.node("Where", graph.node("Less", a, b), a, b)


def _quotient(graph: Graph, a: str, b: str) -> str:
    """A division by zero sets every bit. Left to the runtime, it would stop it."""
    is_zero, all_set = graph.node("Equal", b, _integer(graph, 0)), _integer(graph, -1)
    quotient = graph.node("Div", a, graph.node("Where", is_zero, all_set, b))
    return graph.node("Where", is_zero, all_set, quotient)


def _remainder(graph: Graph, a: str, b: str) -> str:
    return graph.node("Sub", a, graph.node("Mul", _quotient(graph, a, b), b))


def _power_of_two(graph: Graph, exponent: str) -> str:
    """A shift that is negative, or of 32 bits or more, shifts everything out."""
    if (known := graph.arrays.get(exponent)) is not None:
        return graph.constant(2 ** np.where(known < 0, 32, known).clip(max=32))
    powers = graph.constant(2 ** np.arange(33, dtype=np.int64))
    is_negative = graph.node("Less", exponent, _integer(graph, 0))
    most = _integer(graph, 32)
    index = graph.node("Where", is_negative, most, _smaller(graph, exponent, most))
    return graph.node("Gather", powers, index)


def _right_shift(graph: Graph, x: str, by: str) -> str:
    """Without its low bits, a negative number too divides exactly."""
    power = _power_of_two(graph, by)
    return graph.node("Div", graph.node("BitwiseAnd", x, graph.node("Neg", power)), power)


_FOR_FLOATS: dict[str, Callable[..., str]] = {
    "expm1": _expm1,
    "log1p": _log1p,
    "sigmoid": _sigmoid,
    "fmod": lambda graph, a, b: graph.node("Mod", a, b, fmod=1),
}
_FOR_INTEGERS: dict[str, Callable[..., str]] = {
    "quotient": _quotient,
    "fmod": _remainder,
    "left_shift": lambda graph, x, by: graph.node("Mul", x, _power_of_two(graph, by)),
    "right_shift": _right_shift,
}
_FOR_UINT32: dict[str, Callable[..., str]] = _FOR_INTEGERS | {
    "maximum": _larger,
    "minimum": _smaller,
    "sign": lambda graph, x: _smaller(graph, x, _integer(graph, 1)),
    "right_shift": lambda graph, x, by: graph.node("Div", x, _power_of_two(graph, by)),
}
