"""mctx's Gumbel and PUCT rules, set up from a `SearchConfig` and mapped over a batch."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.search.batched.simulation import Selection
from boardrl_jax.search.batched.tree import ROOT
from boardrl_jax.search.config import SearchConfig

QTransform = Callable[[mctx.Tree, jax.Array], jax.Array]
# (one tree, a node) -> the slot to follow.
Rule = Callable[[mctx.Tree, Any], jax.Array]

# MuZero's c grows with log(1 + visits / base). This base keeps it constant, as in AlphaZero.
CONSTANT_C_BASE = 1e30

_READ_BY_RULES = (
    *("node_visits", "node_values", "raw_values"),
    *("children_visits", "children_values", "children_discounts", "children_prior_logits"),
)


def qtransform(config: SearchConfig) -> QTransform:
    if config.algorithm == "gumbel":
        return functools.partial(
            mctx.qtransform_completed_by_mix_value,
            value_scale=config.value_scale,
            rescale_values=config.rescale_values,
        )

    def plain_values(tree: mctx.Tree, node: jax.Array) -> jax.Array:
        unvisited = tree.node_values[node] if config.unvisited == "parent" else 0.0
        values = jnp.where(tree.children_visits[node] > 0, tree.qvalues(node), unvisited)
        # mctx masks moves only at the root.
        return jnp.where(is_allowed(tree.children_prior_logits[node]), values, -jnp.inf)

    return plain_values


def selection(
    config: SearchConfig, key: jax.Array, kept_visits: jax.Array, is_sorted: bool, rule: Rule | None
) -> Selection:
    """`kept_visits` `[B, K]` are the root's visits from earlier searches.

    All nodes share one key. PUCT uses it only to break ties, and Gumbel not at all.
    """
    values = qtransform(config)

    def puct(tree: mctx.Tree, node: Any) -> jax.Array:
        c = {"pb_c_init": config.c_puct, "pb_c_base": CONSTANT_C_BASE}
        return mctx.muzero_action_selection(key, tree, node, 1, qtransform=values, **c)

    def gumbel(tree: mctx.Tree, node: Any) -> jax.Array:
        return mctx.gumbel_muzero_interior_action_selection(key, tree, node, 1, qtransform=values)

    def halving(tree: mctx.Tree, kept: jax.Array) -> jax.Array:
        # Sequential halving counts this search's visits alone; the values draw on all of them.
        return mctx.gumbel_muzero_root_action_selection(
            key,
            tree.replace(children_visits=tree.children_visits[: ROOT + 1] - kept),
            ROOT,
            num_simulations=config.simulations,
            max_num_considered_actions=config.considered,
            qtransform=lambda _, node: values(tree, node),
        )

    def at_root(tree: mctx.Tree, count: jax.Array) -> jax.Array:
        if config.algorithm == "puct":
            return jax.vmap(rule or puct, (0, None))(_without_rewards(tree), ROOT)

        def by_rule() -> jax.Array:
            return jax.vmap(halving)(_without_rewards(tree), kept_visits)

        if config.reuse or not is_sorted:
            return by_rule()
        # Halving's first round tries each move once, in the order in which they are stored.
        first_round = jnp.min(jnp.sum(~tree.root_invalid_actions, -1), initial=config.considered)
        return jax.lax.cond(count < first_round, lambda: jnp.full(len(kept_visits), count), by_rule)

    def below_root(tree: mctx.Tree, nodes: jax.Array) -> jax.Array:
        choose = gumbel if config.algorithm == "gumbel" else rule or puct
        pairs = _without_rewards(_beside_root(tree, nodes))
        return jax.vmap(lambda pair: choose(pair, ROOT + 1))(pairs)

    def likeliest(tree: mctx.Tree, nodes: jax.Array) -> jax.Array:
        if is_sorted:
            return jnp.zeros_like(nodes)
        return jnp.argmax(take(tree.children_prior_logits, nodes), axis=-1)

    return Selection(at_root, below_root, likeliest)


def _beside_root(tree: mctx.Tree, nodes: jax.Array) -> mctx.Tree:
    """The root and these nodes alone. At a fixed index, the rules' lookups are no gathers."""

    def pair(array: jax.Array) -> jax.Array:
        return jnp.stack([array[:, ROOT], take(array, nodes)], axis=1)

    return tree.replace(**{name: pair(getattr(tree, name)) for name in _READ_BY_RULES})


def _without_rewards(tree: mctx.Tree) -> mctx.Tree:
    """Rewards are always zero, and saying so spares the rules a lookup."""
    return tree.replace(children_rewards=jnp.zeros_like(tree.children_values))
