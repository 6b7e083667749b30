"""The search of one position under JAX. Each device has the whole graph, and some of the leaves."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core import devices
from boardrl_jax.core.devices import COPIED, DATA
from boardrl_jax.core.hashing import as_words, from_words
from boardrl_jax.search.single import choice
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.graph import Graph
from boardrl_jax.search.single.rounds import LANES, Progress, Root, Rounds
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from games import InputError

_FEWEST_NODES = 2**10
# On each device. Every device makes the whole descent, so CPUs that share the work take fewer.
_LANES_ON_CPUS, _LANES_ON_ACCELERATOR = 16, 128
# On a CPU, handing part of so small a kernel to another thread takes longer than running it.
_WHOLE_KERNELS = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}


class CompiledSearcher(GraphSearcher):
    """Making one compiles it. `memory` is in bytes, for all the devices' graphs."""

    def __init__(
        self, rounds: Rounds, params: Any, available: devices.Devices, memory: int
    ) -> None:
        rounds = SharedRounds.on(available, rounds)
        mesh = devices.data_mesh(rounds.lanes, available)
        copied = devices.shardings(mesh, COPIED)
        super().__init__(rounds, jax.device_put(params, copied), memory // mesh.size)
        start = rounds.game.init()
        if self.capacity < _FEWEST_NODES:
            least = _FEWEST_NODES * graphs.bytes_per_node(start, rounds.width)
            raise InputError(
                f"the search needs {-(-least >> 20)} MB or more on each device for its tree at "
                f"{rounds.game.spec}."
            )
        jit = functools.partial(jax.jit, in_shardings=copied, out_shardings=copied)
        self._jit_advance = rounds.jit_advance(mesh)
        self._jit_rooted = jit(graphs.rooted, donate_argnums=0)
        self._jit_outlook = jit(functools.partial(choice.outlook, rounds.rules))
        self._jit_empty = jit(lambda: graphs.empty(start, self.capacity, rounds.width, jnp))
        self.think(start, 1, Limit())

    @functools.cached_property
    def graph(self) -> Graph:
        return self._jit_empty()

    def _advance(self, root: Root, sims: np.int32, pause: np.int32) -> tuple[Graph, Progress]:
        return self._jit_advance(self.params, self.graph, root, sims, pause)

    def _rooted(self, root: np.int32, is_kept: np.ndarray, free: np.ndarray) -> Graph:
        return self._jit_rooted(self.graph, root, is_kept, free)

    def _outlook(self) -> choice.Outlook:
        return jax.device_get(self._jit_outlook(self.graph))


class SharedRounds(Rounds):
    @staticmethod
    def on(available: devices.Devices, rounds: Rounds) -> "SharedRounds":
        """With the lanes that suit these devices."""
        lanes = len(available) * _LANES_ON_ACCELERATOR
        if available[0].platform == "cpu":
            lanes = max(len(available) * _LANES_ON_CPUS, LANES)
        return SharedRounds(rounds.game, rounds.config, rounds.style, rounds.predict, lanes)

    def jit_advance(self, mesh: jax.sharding.Mesh) -> Any:
        """Makes the program that does the searching. It consumes its graph."""
        copied = devices.shardings(mesh, COPIED)
        return jax.jit(
            devices.on_each_device(mesh, self.advance, COPIED, COPIED),
            in_shardings=copied,
            out_shardings=copied,
            donate_argnums=1,
            compiler_options=_WHOLE_KERNELS,
        )

    def _for_lanes(self, function: Callable, wanted: jax.Array, *inputs: Any) -> Any:
        """All the results travel as one array, since each exchange is a wait."""
        if (count := jax.lax.axis_size(DATA)) == 1:
            return function(*inputs)
        own = jax.lax.axis_index(DATA)
        share = function(*jax.tree.map(lambda x: x.reshape(count, -1, *x.shape[1:])[own], inputs))
        arrays, structure = jax.tree.flatten(share)
        words = [as_words(x) for x in arrays]
        joined = jax.lax.all_gather(jnp.concatenate(words, axis=1), DATA, tiled=True)
        parts = jnp.split(joined, np.cumsum([x.shape[1] for x in words])[:-1], axis=1)
        return jax.tree.unflatten(structure, map(from_words, parts, arrays))
