"""Walking a jaxpr: calls are inlined, loops unrolled, and each primitive lowered by its rule."""

import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import jax
import numpy as np
from jax.extend.core import Literal

from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.programs import limits
from boardrl_jax.export.programs.array_type import DTYPES, ArrayType, narrowed
from boardrl_jax.export.tracing import arithmetic, indexing, shapes, sums
from boardrl_jax.export.tracing.loops import Loops
from boardrl_jax.export.tracing.values import Value, constant, each, stack, where

MAX_SCAN = 512  # turns of a loop

# By primitive. A rule takes the result's type, the operands, and the primitive's parameters.
_RULES = arithmetic.RULES | shapes.RULES | sums.RULES | indexing.RULES
_CALLS = (
    *("jit", "pjit", "closed_call", "core_call", "call", "checkpoint", "remat", "remat2"),
    *("custom_jvp_call", "custom_vjp_call", "custom_vjp_call_jaxpr", "custom_vmap_call"),
)
_BODIES = ("jaxpr", "call_jaxpr", "fun_jaxpr", "call")  # the parameter that holds what is called
_LIBRARIES = ("jax", "jaxlib", "flax", "boardrl_jax")


@dataclasses.dataclass(frozen=True)
class Refused:
    """A result that a program cannot compute. That matters only if an output needs it."""

    operation: str
    cause: str = ""
    place: str = ""

    def error(self) -> NotExportable:
        place = f" at {self.place}" if self.place else ""
        cause = f": {self.cause}" if self.cause else ""
        return NotExportable(
            f"the JAX operation `{self.operation}`{place} cannot be exported{cause}."
        )


Result: TypeAlias = Value | Refused


def evaluate(jaxpr: Any, arguments: Sequence[Value], loops: Loops | None = None) -> list[Value]:
    """Gives its results. A `while_loop` is refused, unless there are `loops` to note it in."""
    results = _call(jaxpr, arguments, loops)
    if refused := _first_refused(results):
        raise refused.error()
    return [x for x in results if isinstance(x, Value)]


def _call(closed: Any, arguments: Sequence[Result], loops: Loops | None = None) -> list[Result]:
    jaxpr = getattr(closed, "jaxpr", closed)
    known: dict[Any, Result] = dict(zip(jaxpr.invars, arguments, strict=True))
    known |= zip(jaxpr.constvars, map(_constant, getattr(closed, "consts", ())), strict=True)

    def read(atom: Any) -> Result:
        aval = atom.aval
        return _constant(atom.val, aval.dtype) if isinstance(atom, Literal) else known[atom]

    for equation in jaxpr.eqns:
        operands = [read(atom) for atom in equation.invars]
        try:
            results = _results(equation, operands, loops)
        # The last three come from a primitive whose parameters a newer JAX has changed.
        except (ValueError, TypeError, KeyError, AttributeError) as fault:
            results = [Refused(equation.primitive.name, str(fault))] * len(equation.outvars)
        for variable, result in zip(equation.outvars, results, strict=True):
            if isinstance(result, Refused) and not result.place:
                result = dataclasses.replace(result, place=_users_line(equation))
            known[variable] = result
    return [read(atom) for atom in jaxpr.outvars]


def _results(equation: Any, operands: list[Result], loops: Loops | None) -> Sequence[Result]:
    name, params = equation.primitive.name, equation.params
    if name in _CALLS:
        (body,) = (params[key] for key in _BODIES if key in params)
        return _call(body, operands, loops)
    if name == "scan":
        return _scan(equation, operands)
    if name == "cond":
        return _cond(params["branches"], *operands)
    if name in ("optimization_barrier", "device_put"):
        return operands
    if refused := _first_refused(operands):
        if refused.operation == "convert_element_type" and name not in _RULES:
            refused = Refused(name)  # The cast only served it, as one to complex serves an FFT.
        return [refused] * len(equation.outvars)
    values = [x for x in operands if isinstance(x, Value)]
    if name == "while" and loops:
        return _while(params, values, loops)
    return _lowered(equation, values)


def _lowered(equation: Any, operands: list[Value]) -> Sequence[Result]:
    name, avals = equation.primitive.name, [variable.aval for variable in equation.outvars]
    if not avals:  # Such as a print.
        return []
    if any(narrowed(getattr(aval, "dtype", None)) not in DTYPES for aval in avals):
        return [Refused(name, f"it gives {avals[0]}")] * len(avals)
    types = [ArrayType.of(aval) for aval in avals]
    if not any(kind.size for kind in types):
        return [constant(np.zeros(*kind)) for kind in types]
    if name in _RULES:
        results = _RULES[name](types[0], *operands, **equation.params)
    elif all(x.array is not None for x in operands) and not equation.effects:
        results = _folded(equation, operands)
    else:
        return [Refused(name)] * len(avals)
    results = [results] if isinstance(results, Value) else results
    limits.require([x.type for x in results] == types, "this form of it is not supported")
    return results


def _folded(equation: Any, operands: list[Value]) -> list[Value]:
    """JAX itself computes what has no rule, if all its operands are constants."""
    pairs = zip(operands, equation.invars, strict=True)
    arrays = [jax.numpy.asarray(x.array, atom.aval.dtype) for x, atom in pairs]
    results = equation.primitive.bind(*arrays, **equation.params)
    return [constant(x) for x in (results if equation.primitive.multiple_results else [results])]


def _cond(branches: Sequence[Any], index: Result, *operands: Result) -> list[Result]:
    if isinstance(index, Value) and index.array is not None:
        return _call(branches[int(index.array)], operands)

    def chosen(*results: Result) -> Result:
        values = [x for x in results if isinstance(x, Value)]
        if isinstance(index, Refused) or len(values) < len(results):
            return next(x for x in (index, *results) if isinstance(x, Refused))
        choice = values[0]
        for number, value in enumerate(values[1:], 1):
            choice = where(each("equal", index, number), value, choice)
        return choice

    # No step can fail, so every branch is computed.
    return list(map(chosen, *(_call(branch, operands) for branch in branches)))


def _scan(equation: Any, operands: list[Result]) -> list[Result]:
    body, length = equation.params["jaxpr"], equation.params["length"]
    limits.require_at_most(MAX_SCAN, length, "turns of a loop")
    limits.require(length > 0, "it has no turns")
    # What is scanned over has one more axis outside the loop than inside.
    inner = getattr(body, "jaxpr", body)
    carried = _same_ranks(equation.outvars, inner.outvars)
    whole = _same_ranks(equation.invars, inner.invars)
    fixed, carry, rows = operands[: whole - carried], operands[whole - carried : whole], []
    order = slice(None, None, -1 if equation.params["reverse"] else 1)
    for turn in range(length)[order]:
        scanned = [x.row(0, turn) if isinstance(x, Value) else x for x in operands[whole:]]
        results = _call(body, [*fixed, *carry, *scanned])
        carry = results[:carried]
        rows.append(results[carried:])
    return carry + [_first_refused(x) or stack(x, 0) for x in zip(*rows[order], strict=True)]


def _while(params: Any, operands: list[Value], loops: Loops) -> list[Value]:
    """The operands are what the condition reads, what the body reads, and the body's own."""
    tested = params["cond_nconsts"]
    fixed = tested + params["body_nconsts"]
    carried = [i for i, x in enumerate(operands) if i >= fixed or x.array is None]
    before = [Value(x.type) if i in carried else x for i, x in enumerate(operands)]
    (goes_on,) = evaluate(params["cond_jaxpr"], before[:tested] + before[fixed:])
    changed = zip(evaluate(params["body_jaxpr"], before[tested:]), before[fixed:], strict=True)
    after = before[:fixed] + [where(goes_on, new, old) for new, old in changed]
    start, before, after = ([x[i] for i in carried] for x in (operands, before, after))
    return loops.add(start, before, [goes_on, *after])[fixed - len(operands) :]


def _same_ranks(outer: Sequence[Any], inner: Sequence[Any]) -> int:
    return sum(a.aval.ndim == b.aval.ndim for a, b in zip(outer, inner, strict=True))


def _constant(array: Any, dtype: Any = None) -> Result:
    dtype = dtype or getattr(array, "dtype", type(array).__name__)
    if narrowed(dtype) not in DTYPES:
        return Refused("random" if str(dtype).startswith("key") else "constant", f"it uses {dtype}")
    return constant(array, dtype)


def _first_refused(results: Sequence[Result]) -> Refused | None:
    return next((x for x in results if isinstance(x, Refused)), None)


def _users_line(equation: Any) -> str:
    """The file's name without its folder, since the message may be stored with the weights."""
    for frame in getattr(equation.source_info.traceback, "frames", ()):
        file = Path(frame.file_name)
        if not any(map(file.is_relative_to, _library_folders())):
            return f"{file.name}:{frame.line_num}"
    return ""


def _library_folders() -> list[Path]:
    packages = (sys.modules[name] for name in _LIBRARIES if name in sys.modules)
    return [Path(folder) for package in packages for folder in package.__path__]
