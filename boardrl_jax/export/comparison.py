"""Whether an export gives the outputs of what it was made from, on real positions."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np

from boardrl_jax.export.errors import NotExportable
from boardrl_jax.networks import Params

# By name, each with the positions or the moves on its first axis.
Outputs: TypeAlias = Mapping[str, np.ndarray]

TOLERANCE = 1e-4  # of an output, or of 1 if that is more

_NUDGES = 12
_NUDGE = 2.0**-20  # a share of a parameter: a few of a float32's last bits


def require_same(
    found: Outputs,
    original: Callable[[Params], Outputs],
    params: Params,
    trained: Iterable[str],
    rounding: float = 0.0,
    tolerance: float = TOLERANCE,
) -> None:
    """Raises `NotExportable` unless what was found is the original's outputs, but for rounding.

    A sum that is taken in another order differs in its last bits, which a step such as `round` can
    magnify. So a row may also differ by about as much as the original's own does when the `trained`
    parameters are nudged in their last bits. `rounding` is such a bit, if floats are narrowed.
    """
    wanted, rng = original(params), np.random.default_rng(0)
    nudge, tolerance = max(_NUDGE, rounding), max(tolerance, 2 * rounding)
    allowed = {name: tolerance * np.maximum(np.abs(_finite(x)), 1) for name, x in wanted.items()}
    for _ in range(_NUDGES):
        if not (difference := _first_difference(found, wanted, allowed)):
            return
        shares = {
            name: rng.uniform(1 - nudge, 1 + nudge, params[name].shape) for name in sorted(trained)
        }
        nudged = {name: np.asarray(params[name] * x, np.float32) for name, x in shares.items()}
        for name, moved in original(params | nudged).items():
            gaps = _finite(_gaps(moved, wanted[name]))
            widest = gaps.max(axis=tuple(range(1, gaps.ndim)), keepdims=True)
            allowed[name] = np.maximum(allowed[name], 3 * widest)
    if difference := _first_difference(found, wanted, allowed):
        raise NotExportable(difference)


def _first_difference(found: Outputs, wanted: Outputs, allowed: Outputs) -> str:
    for name, theirs in wanted.items():
        if (is_off := ~(_gaps(found[name], theirs) <= allowed[name])).any():
            return (
                f"the export differs from the network on a real position: for the {name}, it gives "
                f"{found[name][is_off][0]:.6g} in place of {theirs[is_off][0]:.6g}."
            )
    return ""


def _gaps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """0 between two NaNs, and between two infinities of one sign."""
    with np.errstate(all="ignore"):
        return np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0, np.abs(a - b))


def _finite(x: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(x), x, 0)
