"""At infinities, zeros, tails and the ends of a type, a program gives what JAX gives."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from jax.scipy import special

import games
from boardrl_jax.export.onnx import ranges
from boardrl_jax.export.programs import elementwise
from boardrl_jax.export.tracing import trace
from boardrl_jax.formats import weights
from tests.boardrl_jax.test_programs import in_onnx
from tests.support import stack

SIDE = 20
GAME = games.make(f"gomoku:size={SIDE}")
FLOATS = np.float32(
    [
        *(0, -0.0, 1, -1, np.inf, -np.inf, np.nan, 1e-12, -3e-5, 0.17, 0.49999997, 0.99999),
        *(-2.5, 3, 7.25, -19, 89, -300.7, 2**23 + 1, 3e25),
    ]
)
INTEGERS = np.array(
    [
        *(0, 1, -1, 2, 3, -7, 8, 31, 32, 33, 127, -128, 200, 255, 256),
        *(65535, -99999, 2**30 + 1, 2**31 - 1, -(2**31)),
    ]
)


def scattered(how):
    def function(a, b):
        rows = (lax.iota(int, SIDE) * (b[0, 2] > 0)) ** 2 % 23  # Some repeat, and some are outside.
        return getattr(jnp.ones_like(a).at[rows], how)(a * lax.abs(lax.sign(b)))

    return function


def along_rows(reduce):
    """Each row has two neighbours among the values, in the midst of a third."""
    return lambda a, b: jnp.broadcast_to(
        reduce(jnp.where(jnp.eye(SIDE) + jnp.eye(SIDE, k=1), b, a), axis=1), a.shape
    )


def of_first(function):
    return lambda a, _: function(a)


ONE_FLOAT = "exp expm1 exp2 log log1p log2 sqrt tanh arctan arcsin arccos arcsinh arctanh sinh cosh"
ONE_FLOAT += " floor ceil rint sign isfinite isnan"
OF_FLOATS = {
    **{name: of_first(getattr(jnp, name)) for name in ONE_FLOAT.split()},
    **{
        name: of_first(getattr(lax, name)) for name in ("erf", "erfc", "logistic", "round", "rsqrt")
    },
    **{name: of_first(getattr(jax.nn, name)) for name in ("relu", "softplus", "log_sigmoid")},
    # From JAX 0.12 on it reads a float's bits, which an export refuses.
    **({"log_ndtr": of_first(special.log_ndtr)} if jax.__version_info__ < (0, 12) else {}),
    **{name: getattr(lax, name) for name in ("max", "min", "rem", "atan2", "le", "ne")},
    "pow": lambda a, b: lax.pow(a, jnp.clip(b, -1, 1)),
    "searchsorted": lambda a, _: jnp.searchsorted(jnp.float32([-1, 0, 3, np.inf, np.nan]), a),
    **{
        f"to {dtype}": lambda a, _, dtype=dtype: a.astype(dtype)
        for dtype in ("bool", "int8", "uint8", "int32", "uint32")
    },
    **{
        f"{bits} bits": lambda a, b, bits=bits: lax.reduce_precision(a * lax.min(b, 8.0), *bits)
        for bits in ((4, 3), (5, 10), (8, 7), (3, 23))
    },
    "no mantissa": lambda a, b: lax.reduce_precision(jnp.nan_to_num(a * b), 8, 0),
    **{f"{x} of a row": along_rows(getattr(jnp, x)) for x in ("max", "min", "argmax", "argmin")},
    "cummax": lambda a, b: lax.cummax(b + jnp.where(jnp.isfinite(a), 0, a), axis=1),
    **{f"scatter {how}": scattered(how) for how in ("add", "max", "set")},
}
# Whether XLA passes over a NaN in these depends on what it has fused them with.
UNSETTLED_IN_XLA = ("max of a row", "min of a row", "scatter max")
TWO_INTEGERS = "div rem mul sub max shift_left shift_right_logical shift_right_arithmetic"
OF_INTEGERS = {
    **{name: getattr(lax, name) for name in TWO_INTEGERS.split()},
    "floor_divide": jnp.floor_divide,
    "mod": jnp.mod,
    "clz": of_first(lax.clz),
    "prod": lambda a, b: along_rows(jnp.prod)(a | 1, b | 1),
    "sum": along_rows(jnp.sum),
    "dot": jnp.dot,
}


def disagreements(functions, values, tolerance):
    """Each function is a position's logits, for every pair of the values."""
    tables = np.broadcast_arrays(values[:, None], values[None])

    def apply(_, move):
        # Operands that depend on the position cannot be worked out during the export.
        a, b = (table * jnp.sign(move + 1).astype(table.dtype) for table in tables)
        results = [function(a, b).astype("float32").ravel() for function in functions.values()]
        return jnp.stack(results)[move], jnp.zeros(1)

    network = trace(GAME, lambda _, state: (state.last_move,), apply, {}, frozenset())
    moves = np.arange(len(functions), dtype=np.int32)
    states = [GAME.init()._replace(last_move=move) for move in moves]
    compiled = jax.jit(apply)
    expected = np.concatenate([compiled({}, move[None])[0] for move in moves])
    found = {
        "numpy": network.predict({}, stack(states))[0],
        "jax": jax.jit(network.apply)({}, moves)[0],
        "onnx": in_onnx(weights.Weights(network, {}))(states)[0],
    }
    for runtime, logits in found.items():
        for name, ours, theirs in zip(functions, np.asarray(logits), expected, strict=True):
            if runtime == "jax" and name in UNSETTLED_IN_XLA:
                continue
            # XLA flushes subnormal numbers to zero.
            is_close = np.isclose(ours, theirs, tolerance, atol=2e-38, equal_nan=True)
            for at in np.flatnonzero(~is_close)[:1]:
                given = [table.flat[at].item() for table in tables]
                yield f"{name}{given} is {ours[at]} in {runtime}, not {theirs[at]}"


@pytest.mark.smoke
def test_floats():
    assert list(disagreements(OF_FLOATS, FLOATS, 1e-5)) == []


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int32", "uint32"])
def test_integers(dtype):
    assert list(disagreements(OF_INTEGERS, INTEGERS.astype(dtype), 0)) == []


@pytest.mark.parametrize("name", sorted(ranges._RULES.keys() - {"concatenate"}))
def test_the_bounds_that_spare_onnx_a_wrap_hold(name):
    spans = list(itertools.combinations_with_replacement((-9, -1, 0, 2, 5), 2))
    function, bounded = elementwise.function(name, np), 0
    for operands in itertools.product(spans, repeat=elementwise.SIGNATURES[name].operands):
        if bounds := ranges._RULES[name](*operands):
            with np.errstate(all="ignore"):
                results = function(*np.ix_(*(np.arange(a, b + 1) for a, b in operands)))
            assert bounds[0] <= results.min() and results.max() <= bounds[1], operands
            bounded += 1
    assert bounded >= len(spans)
