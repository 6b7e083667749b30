"""Lanes that go down the graph by PUCT, each put off by those that went before it.

Each lane starts one step after the last. So a step moves them all at once, and yet every lane
sees the visits of the earlier ones, as if they had gone down in turn.
"""

from typing import NamedTuple

import numpy as np

from boardrl_jax.search.single.graph import NO_NODE, Nodes
from boardrl_jax.search.single.operations import argmax, greatest, loop, take, write, write_row
from boardrl_jax.search.single.rules import Rules
from games.arrays import Array, materialised, namespace

MAX_DEPTH = 128
_STEPS_ON_GPU = 32  # between two looks at whether any lane still moves

_SMALL_SEARCH = 64  # visits, from which c grows
_WAITING = -1.25  # the value of a move whose node is on its way: bad, but better than a settled one


class Descent(NamedTuple):
    trail: Array  # [steps, L]: the node that each lane left at each step, or NO_NODE
    node: Array  # [L]: the last of them
    slot: Array  # [L]: the move by which it left that
    is_moving: Array  # [L]
    is_untried: Array  # [L]: whether that move needs a node
    is_blocked: Array  # [L]: whether an earlier lane took the same one

    @property
    def depths(self) -> Array:
        return (self.trail != NO_NODE).sum(axis=0)

    def nodes_at(self, depth: Array) -> Array:
        lanes = np.arange(len(self.node))
        return namespace(self.trail).where(depth < 0, NO_NODE, self.trail[lanes + depth, lanes])


def descend(rules: Rules, nodes: Nodes, root: Array, is_used: Array) -> tuple[Nodes, Descent]:
    """A move that a lane takes gets a visit, which counts as a loss until the backup."""
    xp = namespace(is_used)
    lanes, nowhere = xp.arange(len(is_used)), len(nodes.values)

    def step(carry: tuple) -> tuple:
        time, all_visits, all_prospects, going = carry
        node, is_here = going.node, going.is_moving & (lanes <= time)
        # If these were read again after the writes below, XLA would copy the whole graph.
        visits, prospects = materialised((all_visits[node], all_prospects[node]))
        slot = argmax(_scores(rules, nodes, node, visits, prospects))
        child = nodes.children[node, slot]
        visits, value = take(visits, slot), take(prospects, slot)
        is_open = (child != NO_NODE) & (nodes.choices[child] > 0)
        goes_on = is_open & (time - lanes < MAX_DEPTH - 1)
        is_new = is_here & (child == NO_NODE)
        going = Descent(
            trail=write_row(going.trail, time, xp.where(is_here, node, NO_NODE)),
            node=xp.where(is_here & goes_on, child, node),
            slot=xp.where(is_here, slot, going.slot),
            is_moving=going.is_moving & (goes_on | ~is_here),
            is_untried=going.is_untried | (is_new & (visits == 0)),
            is_blocked=going.is_blocked | (is_new & (visits > 0)),
        )
        edge = xp.where(is_here, node, nowhere), slot
        lowered = xp.where(is_open, (value * visits - 1) / (visits + 1), value)
        lowered = xp.where(is_new, _WAITING, lowered)
        all_visits = write(all_visits, edge, visits + 1)
        return time + 1, all_visits, write(all_prospects, edge, lowered), going

    no, at_root = xp.zeros_like(is_used), xp.full(len(lanes), root)
    trail = xp.full((len(lanes) + MAX_DEPTH, len(lanes)), NO_NODE, np.int32)
    start = Descent(trail, at_root, xp.zeros_like(at_root), is_used, no, no)
    _, visits, prospects, descent = loop(
        lambda carry: greatest(carry[-1].is_moving),
        step,
        (0, nodes.visits, nodes.prospects, start),
        _STEPS_ON_GPU,
    )
    return nodes._replace(visits=visits, prospects=prospects), descent


def _scores(rules: Rules, nodes: Nodes, node: Array, visits: Array, prospects: Array) -> Array:
    xp, total = namespace(visits), 1 + visits.sum(axis=-1)
    c = rules.c_puct + rules.c_growth * xp.log(1 + total / _SMALL_SEARCH)
    by_node = materialised((c * xp.sqrt(total), rules.untried_share * nodes.values[node]))
    exploration, untried = (x[:, None] for x in by_node)
    bonus = exploration * nodes.priors[node] / (1 + visits)
    return xp.where(prospects < -1, prospects, xp.where(visits > 0, prospects, untried) + bonus)
