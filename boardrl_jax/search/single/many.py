"""The same search for each of a batch of positions, from a new graph, inside a compiled program."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp

from boardrl_jax.search.game_model import immediate_wins
from boardrl_jax.search.single import choice
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.rounds import Root, Rounds
from games.game import State

# The batch fills the device already, and a lane that has no room yet is work for nothing.
_SIMULATIONS_PER_LANE = 100


@jax.named_scope("search")
def search(rounds: Rounds, params: Any, states: State, sims: int) -> choice.Outlook:
    """Each field of the result has the batch as its first axis."""
    lanes = min(max(sims // _SIMULATIONS_PER_LANE, 1), rounds.lanes)
    rounds, game = dataclasses.replace(rounds, lanes=lanes), rounds.game

    def one(root: Root) -> choice.Outlook:
        graph = graphs.empty(game.init(), 1 + sims + lanes, rounds.width, jnp)
        return choice.outlook(rounds.rules, rounds.advance(params, graph, root, sims, sims)[0])

    allowed = jnp.ones((len(jax.tree.leaves(states)[0]), game.num_actions), bool)
    if rounds.config.tactics and game.tactics(game.init()) is None:
        wins = immediate_wins(game, states)
        allowed = wins | ~wins.any(axis=-1, keepdims=True)
    return jax.vmap(one)(Root(states, allowed))
