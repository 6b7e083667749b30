"""Agents whose searches go to a helper as soon as it is ready."""

import contextlib
import dataclasses
import threading
import zlib
from collections.abc import Hashable

from boardrl_jax.agents import defaults
from boardrl_jax.agents.agent import Agent, Forfeit
from boardrl_jax.agents.helper.client import Helper
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.search.thinking import Limit, Searcher, Thought
from games.game import Game, State

_LEAST_SECONDS = 0.02  # that are worth a helper's answer


class Helpers(contextlib.AbstractContextManager):
    """Agents with the same weights share one. Only the `most` that were last asked for are kept."""

    def __init__(self, resources: Resources, most: int = 1) -> None:
        self.resources, self._most = resources, most
        self._helpers: dict[Hashable, Helper] = {}
        self._lock = threading.Lock()

    def agent(self, game: Game, spec: str | None, *, on_clock: bool = False) -> Agent:
        """As `defaults.agent`. For weights that search, a helper starts to compile now."""
        spec = spec or defaults.usual_spec(game)
        agent = defaults.agent(game, spec, on_clock=on_clock)
        if isinstance(agent, NetworkAgent) and agent.sims != 0:
            search, most = agent.host_search, self.resources.numpy_simulations
            search.searcher = _Relay(search.searcher, most, self._helper(agent, spec))
        return agent

    def close(self) -> None:
        while self._helpers:
            self._helpers.popitem()[1].close()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _helper(self, agent: NetworkAgent, spec: str) -> Helper | None:
        if not self.resources.has_helper:
            return None
        key = agent.game, zlib.crc32(b"".join(x.tobytes() for x in agent.params.values()))
        with self._lock, contextlib.suppress(Forfeit):
            if (helper := self._helpers.pop(key, None)) is None:
                while len(self._helpers) >= self._most:
                    self._helpers.pop(next(iter(self._helpers))).close()
                helper = Helper(agent.game, spec, self.resources)
            self._helpers[key] = helper
        return self._helpers.get(key)


@dataclasses.dataclass
class _Relay:
    in_numpy: Searcher
    most_in_numpy: int
    helper: Helper | None

    def think(self, state: State, sims: int, limit: Limit) -> Thought:
        """A helper that becomes ready during a search takes the rest of it."""
        begun, own_sims = None, min(sims, self.most_in_numpy)
        if self.helper and limit.seconds_left > _LEAST_SECONDS:
            if not (is_ready := self.helper.is_ready).is_set():
                begun = self.in_numpy.think(state, own_sims, limit.unless(is_ready))
                if begun.simulations >= sims or limit.is_reached() or not is_ready.is_set():
                    return begun
            found = self.helper.think(state, sims, limit)
            is_too_late = (
                found and begun and limit.is_reached() and found.simulations < begun.simulations
            )
            if found and not is_too_late:
                return found
        return self.in_numpy.think(state, own_sims, limit)
