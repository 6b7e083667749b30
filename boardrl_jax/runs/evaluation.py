"""A run's strength: its score against an opponent, and its Elo against its own earlier weights.

A fixed opponent is soon beaten every time. Earlier weights never are, since they improve too.
"""

from typing import NamedTuple

import numpy as np

from boardrl_jax import agents
from boardrl_jax.agents.custom import compilable
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.arena import elo, openings
from boardrl_jax.arena.schedule import OPENING_PLIES, Schedule
from boardrl_jax.arena.scores import MatchResult, summarise
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.runs.config import EvaluationConfig
from boardrl_jax.runs.metrics import Row
from games.records import books

# Each rating is built on the rivals' ratings, errors and all. So new rivals come ever more rarely:
# once the run is this many times as old as it was at the last one.
_SPACING = 1.3


class Rival(NamedTuple):
    iteration: int
    elo: float
    params: Params


class Strength(NamedTuple):
    match: MatchResult
    rating: elo.Rating | None  # None without an earlier rival

    @property
    def row(self) -> Row:
        """Its metrics."""
        rated = {"elo": self.rating.elo, "elo_ci95": self.rating.ci95} if self.rating else {}
        return {"score": self.match.score, "score_ci95": self.match.ci95, **rated}


class Evaluation:
    """It reads the opponent and the openings at once, so that a wrong one is refused early."""

    def __init__(self, learner: Learner, config: EvaluationConfig, seed: int) -> None:
        self._learner, self.config, self._seed = learner, config, seed
        self._opponent = compilable(agents.make(learner.game, config.opponent))
        cut = config.opening_plies or None, "--evaluation.opening-plies"
        self._book = books.read(config.openings, learner.game, *cut) if config.openings else None

    def of(self, params: Params, iteration: int, rivals: list[Rival]) -> Strength:
        """The games depend only on the run's seed and the iteration."""
        game, count = self._learner.game, self.config.games
        rng = np.random.default_rng([self._seed, iteration])
        # On the host these take less time than compiling their random moves would.
        book = self._book or [
            openings.continued(game, game.init(), rng, OPENING_PLIES) for _ in range(0, count, 2)
        ]
        schedule = Schedule(game, count, int(rng.integers(2**32)), book)

        def against(opponent: agents.Agent) -> MatchResult:
            return summarise(game, schedule.play((self._agent(params), opponent)))

        earlier = [rival for rival in rivals if rival.iteration < iteration][::-1]
        results = [(against(self._agent(x.params)), x.elo) for x in earlier[: self.config.rivals]]
        return Strength(against(self._opponent), elo.performance(results) if results else None)

    def told(self, strength: Strength) -> str:
        """Its match, in words."""
        search = f"{self.config.sims} simulations" if self.config.sims else "no search"
        return f"against {self.config.opponent}, with {search} it scores {strength.match}"

    def with_rival(self, rivals: list[Rival], latest: Rival) -> list[Rival]:
        """One more is kept than is played, so that the latest weights need not meet themselves."""
        if not (self.config.every and self.config.rivals):
            return rivals
        if rivals and latest.iteration < _SPACING * rivals[-1].iteration:
            return rivals
        return [*rivals[-self.config.rivals :], latest]

    def _agent(self, params: Params) -> agents.Agent:
        return from_weights(self._learner.weights(params), self.config.sims)
