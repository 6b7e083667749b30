"""Bounds on a program's integers, which show where a result cannot leave its type's range.

Such a result need not be wrapped, which spares Gomoku's encoder a fifth of its nodes.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from boardrl_jax.export.programs import Program
from boardrl_jax.export.programs.array_type import ArrayType

Range: TypeAlias = tuple[int, int]  # the least and the greatest


def of_type(dtype: str) -> Range:
    return (0, 1) if dtype == "bool" else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))


def steps_in_range(program: Program, shared: Sequence[np.ndarray | None]) -> set[int]:
    """Finds the steps whose exact result fits its type. `shared` has the constant arrays."""
    known: dict[int, Range] = {}
    fitting = set()

    def range_of(x: int) -> Range:
        if (array := shared[x]) is not None:
            return int(array.min()), int(array.max())
        return known.get(x) or of_type(program.types[x].dtype)

    for number, (operation, operands, _) in program.numbered_steps():
        result, types = program.types[number], [program.types[x] for x in operands]
        if program.is_shared[number] or any(x.kind == "f" for x in (result, *types)):
            continue
        exact = _exact(operation, [*map(range_of, operands)], types[0], result)
        least, greatest = of_type(result.dtype)
        if exact and least <= exact[0] and exact[1] <= greatest:
            known[number] = exact
            fitting.add(number)
    return fitting


def _exact(
    operation: str, operands: list[Range], first: ArrayType, result: ArrayType
) -> Range | None:
    if operation in ("cast", "reshape", "broadcast", "transpose", "slice", "take", "max", "min"):
        return operands[0]
    if operation == "sum":
        return _multiply(operands[0], (first.size // result.size,) * 2)
    if operation == "where":
        return _union(*operands[1:])
    return _RULES[operation](*operands) if operation in _RULES else None


def _union(*ranges: Range) -> Range:
    return min(x[0] for x in ranges), max(x[1] for x in ranges)


def _multiply(a: Range, b: Range) -> Range:
    products = [x * y for x in a for y in b]
    return min(products), max(products)


def _and(a: Range, b: Range) -> Range | None:
    ceilings = [greatest for least, greatest in (a, b) if least >= 0]
    return (0, min(ceilings)) if ceilings else None


def _or(a: Range, b: Range) -> Range | None:
    least, greatest = _union(a, b)
    return (0, 2 ** greatest.bit_length() - 1) if least >= 0 else None


def _left_shift(x: Range, by: Range) -> Range | None:
    return _multiply(x, (2 ** by[0], 2 ** by[1])) if by[0] >= 0 and by[1] < 32 else None


def _right_shift(x: Range, by: Range) -> Range | None:
    return (0, x[1] >> by[0]) if x[0] >= 0 and by[0] >= 0 else None


_RULES: dict[str, Callable[..., Range | None]] = {
    "concatenate": _union,
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "subtract": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "multiply": _multiply,
    "quotient": lambda a, b: _union(a, (0, 0)) if b[0] > 0 else None,
    "fmod": lambda a, b: _union(a, (0, 0)),
    "abs": lambda x: (0, max(-x[0], x[1])),
    "maximum": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
    "minimum": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "bitwise_and": _and,
    "bitwise_or": _or,
    "left_shift": _left_shift,
    "right_shift": _right_shift,
}
