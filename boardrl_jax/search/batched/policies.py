"""A whole search: root noise, the simulations, and the choice of a move."""

import functools
from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import argmax, spread, take
from boardrl_jax.core.logits import REFUTED, is_allowed, mask_logits
from boardrl_jax.core.rollouts import where_rows
from boardrl_jax.search.batched import selection
from boardrl_jax.search.batched.reuse import new_tree
from boardrl_jax.search.batched.simulation import simulate
from boardrl_jax.search.batched.tree import (
    NO_NODE,
    ROOT,
    empty_tree,
    write_nodes,
)
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Expand, Nodes
from boardrl_jax.search.ranking import best_moves


class SearchResult(NamedTuple):
    action: jax.Array  # [B]
    policy: jax.Array  # [B, A]: the improved policy, a training target
    value: jax.Array  # [B]: what that policy is worth to the mover
    tree: mctx.Tree


@jax.named_scope("search")
def search(
    config: SearchConfig,
    key: jax.Array,
    root: Nodes,
    expand: Expand,
    kept: mctx.Tree | None = None,
    rule: selection.Rule | None = None,
) -> SearchResult:
    """Searches from `root`. `kept` is from `reuse.keep_subtree`, for these same positions.

    A `rule` takes the place of PUCT's. Keys are split as in mctx's policies, so the two agree
    where nothing is pruned or proven.
    """
    chex.assert_rank([root.logits, root.value, root.proven], [2, 1, 1])
    if config.stock:
        return _stock_search(config, key, root, expand)
    if config.algorithm == "gumbel":
        search_key, move_key = jax.random.split(key)
        noise_key = jax.random.fold_in(move_key, 1)
    else:
        move_key, noise_key, search_key = jax.random.split(key, 3)
    root = root._replace(logits=_add_dirichlet_noise(config, noise_key, root.logits))
    gumbel = jnp.zeros_like(root.logits)
    if config.algorithm == "gumbel":
        gumbel = config.temperature * jax.random.gumbel(move_key, root.logits.shape)

    tree = _plant(config, root, gumbel, kept)
    kept_visits = tree.children_visits[:, ROOT]
    is_pruned = tree.num_actions < root.logits.shape[-1]
    rules = selection.selection(config, search_key, kept_visits, is_pruned, rule)
    run = functools.partial(simulate, config, expand, rules, search_key)
    tree = jax.lax.fori_loop(0, config.simulations, run, tree)

    wide = _widen_root(tree, root)
    choices = _best_by_proof(tree, root) if config.proofs else is_allowed(root.logits)
    if config.algorithm == "gumbel":
        new_visits = _spread(tree, tree.children_visits[:, ROOT] - kept_visits, root)
        action, policy = _gumbel_choice(config, wide, choices, gumbel, new_visits)
    else:
        action, policy = _puct_choice(config, move_key, wide, choices)
    proven = tree.extra_data.unproven[:, ROOT] == 0
    value = jnp.where(proven, tree.node_values[:, ROOT], _policy_value(wide, policy))
    return SearchResult(action, policy, value, tree)


def _add_dirichlet_noise(config: SearchConfig, key: jax.Array, logits: jax.Array) -> jax.Array:
    if not config.noise_fraction:
        return logits
    allowed = is_allowed(logits)
    # Normalised gamma draws are Dirichlet. Masking first puts all the noise on allowed moves.
    gammas = jax.random.loggamma(key, config.noise_alpha, logits.shape)
    noise = jax.nn.softmax(mask_logits(gammas, allowed))
    mixed = (1 - config.noise_fraction) * jax.nn.softmax(logits) + config.noise_fraction * noise
    return mask_logits(jnp.log(jnp.maximum(mixed, 1e-30)), allowed)


def _plant(
    config: SearchConfig, root: Nodes, gumbel: jax.Array, kept: mctx.Tree | None
) -> mctx.Tree:
    """The tree before the first simulation."""
    tree = new_tree(config, root.states, root.logits.shape[-1])
    # Ranking with the noise stores exactly the moves that Gumbel search would consider.
    moves = best_moves(root.logits + gumbel, tree.num_actions)
    tree = write_nodes(tree, ROOT, root, moves)
    if kept is not None:
        tree = where_rows(kept.node_visits[:, ROOT] > 0, kept, tree)
        moves = tree.extra_data.moves[:, ROOT]
    stored = tree.children_prior_logits[:, ROOT]
    logits = jnp.where(stored <= REFUTED, stored, take(root.logits, moves))
    return tree.replace(
        children_prior_logits=tree.children_prior_logits.at[:, ROOT].set(logits),
        root_invalid_actions=~is_allowed(logits),
        extra_data=tree.extra_data._replace(root_gumbel=take(gumbel, moves)),
    )


def _spread(tree: mctx.Tree, by_slot: jax.Array, root: Nodes) -> jax.Array:
    """`[B, K]` at the root -> `[B, A]`, with zeros for the pruned moves."""
    return spread(by_slot, tree.extra_data.moves[:, ROOT], root.logits.shape[-1])


def _widen_root(tree: mctx.Tree, root: Nodes) -> mctx.Tree:
    """The root alone, with a slot for every action, so that pruned moves keep their prior."""
    edges = ("children_visits", "children_discounts", "children_values")
    return empty_tree(root.states, 1, root.logits.shape[-1]).replace(
        raw_values=root.value[:, None],
        children_prior_logits=root.logits[:, None],
        **{name: _spread(tree, getattr(tree, name)[:, ROOT], root)[:, None] for name in edges},
    )


def _best_by_proof(tree: mctx.Tree, root: Nodes) -> jax.Array:
    """bool[B, A]: the proven wins; failing those, the moves not proven to lose; else all."""
    children = tree.children_index[:, ROOT]
    unproven = take(tree.extra_data.unproven, jnp.maximum(children, ROOT))
    results = tree.children_discounts[:, ROOT] * tree.children_values[:, ROOT]
    results = _spread(tree, jnp.where((children != NO_NODE) & (unproven == 0), results, 0), root)
    results = jnp.where(is_allowed(root.logits), results, -jnp.inf)
    return results == jnp.max(results, axis=-1, keepdims=True)


def _gumbel_choice(
    config: SearchConfig, wide: mctx.Tree, choices: jax.Array, gumbel: jax.Array, visits: jax.Array
) -> tuple[jax.Array, jax.Array]:
    values = jax.vmap(selection.qtransform(config), (0, None))(wide, ROOT)
    logits = mask_logits(wide.children_prior_logits[:, ROOT] + values, choices)
    visits = jnp.where(choices, visits, -1)
    finalists = visits == jnp.max(visits, axis=-1, keepdims=True)
    action = argmax(jnp.where(finalists, logits + gumbel, -jnp.inf))
    return action, jax.nn.softmax(logits)


def _puct_choice(
    config: SearchConfig, key: jax.Array, wide: mctx.Tree, choices: jax.Array
) -> tuple[jax.Array, jax.Array]:
    visits = jnp.where(choices, wide.children_visits[:, ROOT], 0)
    prior = jax.nn.softmax(mask_logits(wide.children_prior_logits[:, ROOT], choices))
    # When every tried move is refuted, the prior chooses among the rest.
    weights = jnp.where(jnp.any(visits > 0, axis=-1, keepdims=True), visits, prior)
    policy = weights / jnp.sum(weights, axis=-1, keepdims=True)
    if config.temperature == 0:
        return jnp.argmax(weights + prior / 2, axis=-1), policy
    logits = jnp.log(policy / jnp.max(policy, axis=-1, keepdims=True))
    return jax.random.categorical(key, logits / config.temperature), policy


def _policy_value(wide: mctx.Tree, policy: jax.Array) -> jax.Array:
    """The policy's mean over the tried moves. The root's own mean counts bad tries too."""
    values = wide.children_discounts[:, ROOT] * wide.children_values[:, ROOT]
    weights = jnp.where(wide.children_visits[:, ROOT] > 0, policy + 1e-12, 0)
    return jnp.sum(weights * values, axis=-1) / jnp.sum(weights, axis=-1)


def _stock_search(
    config: SearchConfig, key: jax.Array, root: Nodes, expand: Expand
) -> SearchResult:
    def recurrent_fn(_: Any, key: jax.Array, action: jax.Array, states: Any) -> tuple:
        nodes, discount = expand(key, states, action)
        output = mctx.RecurrentFnOutput(
            reward=jnp.zeros_like(discount),
            discount=discount,
            prior_logits=nodes.logits,
            value=nodes.value,
        )
        return output, nodes.states

    logits, settings = root.logits, dict[str, Any]()
    if config.algorithm == "gumbel":
        logits = _add_dirichlet_noise(config, jax.random.fold_in(key, 1), logits)
        policy = mctx.gumbel_muzero_policy
        settings.update(max_num_considered_actions=config.considered)
        settings.update(gumbel_scale=config.temperature)
    else:
        policy = mctx.muzero_policy
        settings.update(pb_c_init=config.c_puct, pb_c_base=selection.CONSTANT_C_BASE)
        settings.update(dirichlet_fraction=config.noise_fraction, temperature=config.temperature)
        settings.update(dirichlet_alpha=config.noise_alpha)
    output = policy(
        params=None,
        rng_key=key,
        root=mctx.RootFnOutput(prior_logits=logits, value=root.value, embedding=root.states),
        recurrent_fn=recurrent_fn,
        num_simulations=config.simulations,
        invalid_actions=~is_allowed(logits),
        qtransform=selection.qtransform(config),
        **settings,
    )
    value = _policy_value(output.search_tree, output.action_weights)
    return SearchResult(output.action, output.action_weights, value, output.search_tree)
