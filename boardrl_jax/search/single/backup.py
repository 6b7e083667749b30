"""Values and proofs, worked out afresh from a node's children.

Nothing is added up along the way. So lanes may share a node, and a node may have several parents.
"""

from boardrl_jax.core.logits import EXCLUDED
from boardrl_jax.search.single.descent import Descent
from boardrl_jax.search.single.graph import NO_NODE, PLY, PROVEN, SETTLED, Nodes
from boardrl_jax.search.single.operations import greatest, loop, write
from boardrl_jax.search.single.rules import Rules
from games.arrays import Array, materialised, namespace

_DEPTHS_ON_GPU = 4  # between two looks at whether the root has been reached


def back_up(rules: Rules, nodes: Nodes, descent: Descent) -> Nodes:
    """Refreshes every node that a lane went through, the deepest first."""

    def step(carry: tuple) -> tuple:
        depth, *changing = carry
        return depth - 1, *_refreshed(rules, holding(*changing), descent.nodes_at(depth - 1))

    def holding(prospects: Array, values: Array, choices: Array) -> Nodes:
        return nodes._replace(prospects=prospects, values=values, choices=choices)

    start = greatest(descent.depths), nodes.prospects, nodes.values, nodes.choices
    return holding(*loop(lambda carry: carry[0] > 0, step, start, _DEPTHS_ON_GPU)[1:])


def _refreshed(rules: Rules, nodes: Nodes, node: Array) -> tuple[Array, Array, Array]:
    """All the nodes' prospects, values and choices, with new ones for these."""
    xp, children = namespace(node), nodes.children[node]
    values, choices, below = materialised(
        (nodes.move_values(node), nodes.choices[node], nodes.choices[children])
    )
    is_tried, is_stored = children != NO_NODE, nodes.priors[node] >= 0
    is_settled = is_tried & (below == 0) & (not rules.is_plain)
    bounded = xp.minimum(xp.maximum(values, -1), 1)

    # A refuted move will not be played, however often it was visited before its refutation.
    weights = xp.where(is_settled & (values < -1), 1, nodes.visits[node]) * is_tried
    # Nor will one that was only tried, and the lanes make many such tries.
    own = nodes.first_values[node]
    shortfall = xp.maximum(materialised(_mean(own, bounded, weights))[:, None] - bounded, 0)
    mean = _mean(own, bounded, weights * xp.exp(-rules.discount * shortfall))

    best = xp.where(is_settled, values, -PROVEN).max(axis=-1)
    settles = (best > 1) | (is_settled | ~is_stored).all(axis=-1)
    is_unsure = (best < -SETTLED) & (choices > is_stored.sum(axis=-1))
    result = xp.where(is_unsure, best + (PROVEN - SETTLED), best) - PLY * xp.sign(best)
    # A draw in hand is the least that the mover gets, and a settled move needs no more visits.
    estimate = xp.minimum(xp.maximum(mean, xp.maximum(best, -1)), 1)
    prospects = xp.where(is_stored, xp.where(is_settled, -PROVEN, bounded), EXCLUDED)

    new = prospects, xp.where(settles, result, estimate), xp.where(settles, 0, choices)
    rows = xp.where(node == NO_NODE, len(nodes.values), node)
    prospects, values, choices = materialised(new)
    return (
        write(nodes.prospects, rows, prospects),
        write(nodes.values, rows, values),
        write(nodes.choices, rows, choices),
    )


def _mean(own: Array, values: Array, weights: Array) -> Array:
    return (own + (weights * values).sum(axis=-1)) / (1 + weights.sum(axis=-1))
