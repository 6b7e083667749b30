"""Agents whose searches go to a helper as soon as it is ready."""

import collections
import contextlib
import dataclasses
import threading
import warnings
import zlib
from collections.abc import Callable, Hashable

from boardrl_jax.agents import defaults
from boardrl_jax.agents.agent import Agent, Forfeit
from boardrl_jax.agents.helper.client import Helper
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit, Thought
from games.errors import InputError
from games.game import Game, State

_LEAST_SECONDS = 0.02  # that are worth a helper's answer
_MOST_FAILURES = 3  # in a row, after which some weights are left to NumPy


class Helpers(contextlib.AbstractContextManager):
    """It runs one helper at a time, for up to `most` sets of weights.

    For one more, a new helper takes the old one's place, since only a process that ends gives its
    memory back. One that dies is replaced too, and `tell` is told.
    """

    def __init__(
        self, resources: Resources, most: int = 1, tell: Callable[[str], None] = warnings.warn
    ) -> None:
        """An accelerator is looked for at once, and `InputError` says why there is none."""
        self.resources, self._most, self._tell = resources, most, tell
        self._helper: Helper | None = None
        self._searches: dict[Hashable, int] = {}  # its numbers, by the weights
        self._failures: collections.Counter[Hashable] = collections.Counter()
        self._lock = threading.Lock()
        if resources.backend == "accelerator" and (obstacle := self._obstacle()):
            self.close()
            raise InputError(
                f"--search.backend accelerator cannot be used: the compiled search {obstacle}.\n"
                "Leave that flag out to search on the CPU."
            )

    def agent(self, game: Game, spec: str | None, *, on_clock: bool = False) -> Agent:
        """As `defaults.agent`. For weights that search, the helper starts to compile now."""
        spec = spec or defaults.usual_spec(game)
        agent = defaults.agent(game, spec, on_clock=on_clock)
        if isinstance(agent, NetworkAgent) and agent.sims != 0:
            params = zlib.crc32(b"".join(x.tobytes() for x in agent.params.values()))
            key, search = (game, agent.search, agent.style, params), agent.host_search
            search.searcher = _Relay(search.in_numpy, self, key, game, spec)
            self.search_for(key, game, spec)
        return agent

    def allow(self, resources: Resources) -> None:
        """Its agents keep to these from their next search on."""
        with self._lock:
            if resources == self.resources:
                return
            if self.resources.backend == "accelerator" and resources.obstacle:
                self._tell(f"the compiled search {resources.obstacle}. NumPy takes its place.")
            self.resources = resources
            self._end_helper()

    def search_for(self, key: Hashable, game: Game, spec: str) -> tuple[Helper, int] | None:
        """A live helper, and its number for these weights. It may still be compiling."""
        with self._lock:
            if self._helper and self._helper.failure:
                self._note_failure(self._helper)
            if self.resources.obstacle or self._failures[key] >= _MOST_FAILURES:
                return None
            if key not in self._searches and len(self._searches) >= self._most:
                self._end_helper()
            try:
                helper = self._started()
            except Forfeit as failure:
                self._count_failure(key, str(failure))
                return None
            if key not in self._searches:
                self._searches[key] = helper.compile(game, spec)
            return helper, self._searches[key]

    def note_success(self, key: Hashable) -> None:
        self._failures.pop(key, None)

    def close(self) -> None:
        """Its agents go on in NumPy."""
        with self._lock:
            self.resources = dataclasses.replace(self.resources, backend="numpy")
            self._end_helper()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _obstacle(self) -> str:
        if self.resources.obstacle:
            return self.resources.obstacle
        try:
            (helper := self._started()).await_start()
        except Forfeit as failure:
            return str(failure)
        return helper.failure

    def _started(self) -> Helper:
        sharing = self._most if self.resources.memory else 1
        self._helper = self._helper or Helper(self.resources, self.resources.tree_bytes // sharing)
        return self._helper

    def _end_helper(self) -> None:
        if self._helper:
            self._helper.close()
        self._helper, self._searches = None, {}

    def _note_failure(self, helper: Helper) -> None:
        keys = {number: key for key, number in self._searches.items()}
        self._count_failure(keys.get(helper.last_search), helper.failure)
        self._end_helper()

    def _count_failure(self, key: Hashable, failure: str) -> None:
        self._failures[key] += 1
        sequel = "NumPy answers while it starts again"
        if self._failures[key] >= _MOST_FAILURES:
            sequel = f"That is {_MOST_FAILURES} times in a row, so NumPy takes its place"
        self._tell(f"the compiled search {failure}. {sequel}.")


@dataclasses.dataclass
class _Relay:
    in_numpy: GraphSearcher
    helpers: Helpers
    key: Hashable
    game: Game
    spec: str

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        """A helper that becomes ready during a search takes the rest of it."""
        begun = None
        if limit.seconds_left > _LEAST_SECONDS and (compiled := self.compiled()):
            helper, search = compiled
            if not (is_ready := helper.is_ready).is_set():
                begun = self._think_in_numpy(state, sims, limit.unless(is_ready))
                if begun.simulations >= sims or limit.is_reached() or not is_ready.is_set():
                    return begun
            if found := helper.think(search, state, sims, limit):
                self.helpers.note_success(self.key)
                if not (begun and limit.is_reached() and found.simulations < begun.simulations):
                    return found
        return self._think_in_numpy(state, sims, limit)

    def compiled(self) -> tuple[Helper, int] | None:
        return self.helpers.search_for(self.key, self.game, self.spec)

    def _think_in_numpy(self, state: State, sims: int, limit: Limit) -> Thought:
        self.in_numpy.resize(self.helpers.resources.numpy_tree_bytes)
        return self.in_numpy.think(state, sims, limit)
