"""The host's part: the clock, the memory, and what is kept from one position to the next."""

import functools
import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from boardrl_jax.core import devices
from boardrl_jax.search.batched.tree import NO_NODE
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.forced import known
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single import steps
from boardrl_jax.search.thinking import CANDIDATES, Candidate, Limit, Thought, reporter
from games import Game, InputError
from games.game import State

_WIDTH = 32  # A long search has time for more moves than a weights file asks for.
# On each device. Every device makes the whole descent, so CPUs that share the work take fewer.
_LANES_ON_CPU, _LANES_ON_CPUS, _LANES_ON_ACCELERATOR = 32, 16, 128
_FEWEST_NODES, _MOST_NODES = 2**10, 2**18
_SECONDS_PER_CALL = 0.04  # between two looks at the clock, unless the time is nearly up
_HOPELESS, _FAIR_TRIAL = -0.9, 200  # a value, and a number of simulations
_ALL_BUT_SURE = 0.99  # what is shown for a result that is settled, but not proven
# On a CPU, handing part of so small a kernel to another thread takes longer than running it.
_WHOLE_KERNELS = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}


class CompiledSearcher:
    """Making one compiles it. `predict(params, states)` gives logits and values under JAX."""

    def __init__(
        self,
        game: Game,
        config: SearchConfig,
        style: PlayStyle,
        predict: Callable,
        params: Any,
        available: devices.Devices,
        memory: int,  # in bytes, for all the devices' trees
    ) -> None:
        self._known = functools.partial(known, game, use_tactics=config.tactics, style=style)
        self._all_moves = np.ones(game.num_actions, bool)
        self._steps = steps_for(game, config, style, predict, available)
        mesh, width = devices.data_mesh(self._steps.lanes, available), self._steps.width
        self.capacity = _capacity(game, width, memory // mesh.size)
        copied = devices.shardings(mesh, devices.COPIED)
        jit = functools.partial(jax.jit, in_shardings=copied, out_shardings=copied)
        self._advance = jit_advance(self._steps, mesh)
        self._rooted = jit(steps.rooted, donate_argnums=0)
        self._find, self._outlook = jit(steps.find), jit(steps.outlook)
        self._params = jax.device_put(params, copied)
        self._graph = jit(lambda: graphs.empty(game.init(), self.capacity, width))()
        self._place = functools.partial(jax.device_put, device=copied)
        self._rate = 0.0  # simulations a second, in the last call
        self.think(game.init(), 1, Limit())

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        self._move_root(int(self._find(self._graph, state)))
        first = found = self._search(state, self._all_moves, sims, limit)
        others, spent = np.array(self._all_moves), first.simulations
        # Where every move that has a slot loses, one of the others may not.
        while found.value == -_ALL_BUT_SURE or (found is not first and found.value == -1):
            others[np.asarray(self._outlook(self._graph).moves)] = False
            others &= self._known(state).moves
            if spent >= sims or limit.is_reached() or not others.any():
                break
            self._move_root(NO_NODE)
            found = self._search(state, others, sims - spent, limit)
            spent += found.simulations
        if found is not first and not _is_a_defence(found):
            self._move_root(NO_NODE)  # That root lacks the best moves, so it must not be kept.
            found = first
        return found._replace(simulations=spent)

    def _move_root(self, root: int) -> None:
        is_kept = graphs.reachable(np.asarray(self._graph.tree.children_index), root)
        free = np.flatnonzero(~is_kept).astype(np.int32)
        free = np.pad(free, (0, self.capacity - len(free)), constant_values=NO_NODE)
        self._graph = self._rooted(self._graph, np.int32(root), is_kept, free)

    def _search(self, state: State, allowed: np.ndarray, sims: int, limit: Limit) -> Thought:
        done, offer, root = 0, reporter(limit), self._place((state, allowed))
        while True:
            began = time.monotonic()
            seconds = min(_SECONDS_PER_CALL, (limit.deadline - began) / 4)
            counts = np.int32(sims), np.int32(done + max(self._rate * seconds, self._steps.lanes))
            self._graph, progress = self._advance(self._params, self._graph, *root, *counts)
            before, (done, is_settled, is_full, is_forced) = done, (x.item() for x in progress)
            self._rate = (done - before) / max(time.monotonic() - began, 1e-6)
            is_over = is_settled or is_full or (is_forced and limit.is_timed)
            if is_over or done >= sims or limit.is_reached():
                return self._thought(done)
            offer(functools.partial(self._thought, done))

    def _thought(self, simulations: int) -> Thought:
        seen = jax.device_get(self._outlook(self._graph))
        first, *others = np.argsort(-seen.ranks, kind="stable").tolist()
        shares = seen.visits / max(seen.visits.sum(), 1)
        candidates = [
            Candidate(int(seen.moves[slot]), float(shares[slot]), _shown(seen.values[slot]))
            if seen.visits[slot]
            else Candidate(int(seen.moves[slot]))
            for slot in [first, *(slot for slot in others if seen.visits[slot])][:CANDIDATES]
        ]
        sequel = tuple(seen.line[seen.line >= 0][1:].tolist())
        is_estimate = seen.visits[first] and abs(seen.value) <= 1
        value = _shown(seen.values[first] if is_estimate else seen.value)
        return Thought(candidates, value, sequel, simulations)


def steps_for(
    game: Game,
    config: SearchConfig,
    style: PlayStyle,
    predict: Callable,
    available: devices.Devices,
) -> steps.Steps:
    """Chooses the slots of a node, and the lanes that suit these devices."""
    width = min(max(config.width_for(game.num_actions), _WIDTH), game.num_actions)
    lanes = len(available) * _LANES_ON_ACCELERATOR
    if available[0].platform == "cpu":
        lanes = max(len(available) * _LANES_ON_CPUS, _LANES_ON_CPU)
    return steps.Steps(game, config, style, predict, width, lanes)


def jit_advance(chosen: steps.Steps, mesh: jax.sharding.Mesh) -> Any:
    """Makes the program that does the searching. It consumes its graph."""
    copied = devices.shardings(mesh, devices.COPIED)
    return jax.jit(
        devices.on_each_device(mesh, chosen.advance, devices.COPIED, devices.COPIED),
        in_shardings=copied,
        out_shardings=copied,
        donate_argnums=1,
        compiler_options=_WHOLE_KERNELS,
    )


def _is_a_defence(found: Thought) -> bool:
    """A move that is merely not refuted yet would lose sooner than the best of those that are."""
    value = found.value or 0
    return value > _HOPELESS and (found.simulations >= _FAIR_TRIAL or value >= _ALL_BUT_SURE)


def _capacity(game: Game, width: int, memory: int) -> int:
    """A power of two, so that limits which are much alike share what was compiled."""
    size = graphs.bytes_per_node(game.init(), width)
    if memory < size * _FEWEST_NODES:
        raise InputError(
            f"the search needs {-(-size * _FEWEST_NODES >> 20)} MB or more on each device for its "
            f"tree at {game.spec}."
        )
    return min(1 << (memory // size).bit_length() - 1, _MOST_NODES)


def _shown(value: float) -> float:
    if abs(value) <= 1:
        return float(value)
    return float(np.sign(value)) * (1.0 if abs(value) > graphs.SETTLED else _ALL_BUT_SURE)
