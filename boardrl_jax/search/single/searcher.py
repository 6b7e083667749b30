"""The host's part: the clock, the memory, and what is kept from one position to the next."""

import functools
import time
from typing import Any

import numpy as np

from boardrl_jax.search.config import USUAL_TREE_BYTES
from boardrl_jax.search.forced import known
from boardrl_jax.search.single import choice
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.graph import NO_NODE, Graph
from boardrl_jax.search.single.rounds import Progress, Root, Rounds
from boardrl_jax.search.thinking import Limit, Thought, reporter
from games.arrays import map_arrays
from games.batches import stacked
from games.game import State

_FEWEST_NODES, _MOST_NODES = 2**7, 2**18
_SECONDS_PER_CALL = 0.04  # between two looks at the clock, unless the time is nearly up
_HOPELESS, _FAIR_TRIAL = -0.9, 200  # a value, and a number of simulations


class GraphSearcher:
    """It runs in NumPy. `CompiledSearcher` replaces its last four methods."""

    def __init__(self, rounds: Rounds, params: Any, memory: int = USUAL_TREE_BYTES) -> None:
        self.rounds, self.params = rounds, params
        self.capacity = _capacity(rounds, memory)
        self._rate = 0.0  # simulations a second, in the last call

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        try:
            return self._think(map_arrays(np.asarray, state), sims, limit)
        except BaseException:  # such as Ctrl-C, which may leave a round half done
            self.__dict__.pop("graph", None)
            raise

    def forget(self) -> None:
        """The next search starts from nothing."""
        self._move_root(NO_NODE)

    def resize(self, memory: int) -> None:
        if (capacity := _capacity(self.rounds, memory)) != self.capacity:
            self.capacity = capacity
            self.__dict__.pop("graph", None)

    def _think(self, state: State, sims: int, limit: Limit) -> Thought:
        game, config, style = self.rounds.game, self.rounds.config, self.rounds.style
        self._move_root(self._node_of(state))
        others = np.ones(game.num_actions, bool)
        first = found = self._search(Root(state, others), sims, limit)
        spent = first.simulations
        # Where every move that has a slot loses, one of the others may not.
        while _is_settled_loss(found) or (found is not first and found.value == -1):
            others = others & np.asarray(known(game, state, config.tactics, style).moves)
            others[np.asarray(self._outlook().moves)] = False
            if spent >= sims or limit.is_reached() or not others.any():
                break
            self.forget()
            found = self._search(Root(state, others), sims - spent, limit)
            spent += found.simulations
        if found is not first and not _is_a_defence(found):
            self.forget()  # That root lacks the best moves, so it must not be kept.
            found = first
        return found._replace(simulations=spent)

    def _node_of(self, state: State) -> int:
        """Finds the node with the most children. One with none may be a proof without its move."""
        (key,), keys = graphs.keys_of(stacked([state])), np.asarray(self.graph.nodes.keys)
        nodes = [x for x in np.flatnonzero(keys[:, 1] == key[1]) if keys[x, 0] == key[0]]
        children = np.asarray(self.graph.nodes.children)
        counts = {NO_NODE: 0} | {int(node): np.sum(children[node] != NO_NODE) for node in nodes}
        return max(counts, key=counts.__getitem__)

    def _move_root(self, root: int) -> None:
        is_kept = graphs.reachable(np.asarray(self.graph.nodes.children), root)
        free = np.flatnonzero(~is_kept).astype(np.int32)
        free = np.pad(free, (0, self.capacity - len(free)), constant_values=NO_NODE)
        self.graph = self._rooted(np.int32(root), is_kept, free)

    def _search(self, root: Root, sims: int, limit: Limit) -> Thought:
        done, offer = 0, reporter(limit)
        while True:
            began = time.monotonic()
            seconds = min(_SECONDS_PER_CALL, (limit.deadline - began) / 4)
            pause = done + max(int(self._rate * seconds), 1)
            self.graph, progress = self._advance(root, np.int32(sims), np.int32(pause))
            before, (done, is_settled, is_full, is_forced) = done, (x.item() for x in progress)
            self._rate = (done - before) / max(time.monotonic() - began, 1e-6)
            is_over = is_settled or is_full or (is_forced and limit.is_timed)
            if is_over or done >= sims or limit.is_reached():
                return self._outlook().thought()
            offer(lambda: self._outlook().thought())

    @functools.cached_property
    def graph(self) -> Graph:
        return graphs.empty(self.rounds.game.init(), self.capacity, self.rounds.width)

    def _advance(self, root: Root, sims: np.int32, pause: np.int32) -> tuple[Graph, Progress]:
        return self.rounds.advance(self.params, self.graph, root, sims, pause)

    def _rooted(self, root: np.int32, is_kept: np.ndarray, free: np.ndarray) -> Graph:
        return graphs.rooted(self.graph, root, is_kept, free)

    def _outlook(self) -> choice.Outlook:
        return choice.outlook(self.rounds.rules, self.graph)


def _is_settled_loss(found: Thought) -> bool:
    return found.value == -choice.ALL_BUT_SURE


def _is_a_defence(found: Thought) -> bool:
    """A move that is merely not refuted yet would lose sooner than the best of those that are."""
    value = found.value or 0
    is_tested = found.simulations >= _FAIR_TRIAL or value >= choice.ALL_BUT_SURE
    return value > _HOPELESS and is_tested


def _capacity(rounds: Rounds, memory: int) -> int:
    """A power of two, so that limits which are much alike share what was compiled."""
    size = graphs.bytes_per_node(rounds.game.init(), rounds.width)
    return min(1 << max(memory // size, _FEWEST_NODES).bit_length() - 1, _MOST_NODES)
