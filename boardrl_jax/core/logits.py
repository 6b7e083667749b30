"""Logits with moves ruled out, for NumPy and JAX arrays alike."""

from games.arrays import Array, namespace

# Finite, so that sums and differences of logits never turn NaN. Each level is far enough below
# the one above it to get no probability beside it.
UNLIKELIEST = -1e3  # the floor for a move that may be played
REFUTED = -1e5  # a move proven to lose
EXCLUDED = -1e9  # a move that may not be played


def mask_logits(logits: Array, allowed: Array) -> Array:
    """Shifts the best allowed logit to 0, and excludes the moves that are not allowed."""
    xp = namespace(logits, allowed)
    best = xp.max(xp.where(allowed, logits, xp.finfo(logits.dtype).min), axis=-1, keepdims=True)
    shifted = xp.maximum(xp.where(allowed, logits, best) - best, UNLIKELIEST)
    return xp.where(allowed, shifted, EXCLUDED)


def is_allowed(logits: Array) -> Array:
    return logits > EXCLUDED / 2


def softmax(logits: Array) -> Array:
    xp = namespace(logits)
    weights = xp.exp(logits - xp.max(logits, axis=-1, keepdims=True))
    return weights / xp.sum(weights, axis=-1, keepdims=True)
