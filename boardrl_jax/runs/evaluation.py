"""A run's strength: its score against an opponent, and its Elo against its own earlier weights.

A fixed opponent is soon beaten every time. Earlier weights never are, since they improve too.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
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
from boardrl_jax.runs.storage.metrics import Row
from games import Game
from games.arrays import Array
from games.game import State
from games.records import books

# Each rating is built on the rivals' ratings, errors and all. So new rivals come ever more rarely:
# once the run is this many times as old as it was at the last one.
SPACING = 1.3

# Of a bare network's moves in the matches for its Elo. A trained one mostly plays its best move.
_TEMPERATURE = 0.25

# It is told how the matches stand after every few moves, and says whether they may go on.
Watch: TypeAlias = Callable[[str], bool]


class Rival(NamedTuple):
    iteration: int
    elo: float
    margin: float  # half of the rating's 95% interval
    params: Params


class Strength(NamedTuple):
    match: MatchResult
    rating: elo.Rating | None = None  # None without an earlier rival
    is_best: bool = False  # whether the weights have earned the place of the best so far
    is_whole: bool = False  # whether all the matches were played

    @property
    def row(self) -> Row:
        """Its metrics."""
        rated = {"elo": self.rating.elo, "elo_ci95": self.rating.ci95} if self.rating else {}
        return {"score": self.match.score, "score_ci95": self.match.ci95, **rated}


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class _BareNetwork(agents.Agent):
    """Plays its likeliest move, or if it `samples`, one that is drawn from its sharpened policy.

    A new network's policy is all but flat. Its likeliest move follows some slight and arbitrary
    leaning, as towards longer lines, by which it can win or lose every game against its like.
    """

    agent: agents.Agent
    samples: Array  # An array, so that one compiled program serves both.

    def act(self, key: Array, states: State) -> Array:
        likeliest, policy, _ = self.agent.act_with_policy(key, states)
        drawn = jax.random.categorical(key, jnp.log(policy) / _TEMPERATURE)
        return jnp.where(self.samples, drawn, likeliest)


class _CutShortError(Exception):
    pass


class Evaluation:
    """A run's matches. It reads the opponent and openings at once, to refuse a wrong one early."""

    def __init__(self, game: Game, config: EvaluationConfig, seed: int) -> None:
        self._game, self.config, self._seed = game, config, seed
        self._opponent = compilable(agents.make(game, config.opponent))
        cut = config.opening_plies or None, "--evaluation.opening-plies"
        self._book = books.read(config.openings, game, *cut) if config.openings else None

    def of(
        self,
        learner: Learner,
        params: Params,
        iteration: int,
        best: Params | None,
        rivals: list[Rival],
        watch: Watch,
    ) -> Strength | None:
        """Plays the opponent, the best weights so far, and the rivals, for as long as it may.

        An unfinished match counts for nothing, since its short games would be the ones to count.
        """

        def agent(params: Params, is_for_elo: bool = False) -> agents.Agent:
            own = from_weights(learner.weights(params), self.config.sims)
            return own if self.config.sims else _BareNetwork(self._game, own, np.bool_(is_for_elo))

        def against(name: str, opponent: agents.Agent, is_for_elo: bool = False) -> MatchResult:
            def report(finished: int) -> None:
                if not watch(f"against {name}: {finished} of {schedule.games} games"):
                    raise _CutShortError

            report(0)
            players = agent(params, is_for_elo), opponent
            return summarise(self._game, schedule.play(players, 1, report))

        schedule, strength = self._schedule(iteration), None
        earlier = [x for x in rivals if x.iteration < iteration][::-1][: self.config.rivals]
        try:
            strength = Strength(against(self.config.opponent, self._opponent))
            # A score against a simple opponent cannot tell strong weights apart.
            if strength.match.score > self.config.best_above or not self.config.best_above:
                holds = best is None or against("best.npz", agent(best)).score >= 0.5
                strength = strength._replace(is_best=holds)
            results = []
            for rival in earlier:
                opponent = agent(rival.params, is_for_elo=True)
                match = against(f"iteration {rival.iteration}", opponent, is_for_elo=True)
                results.append((match, rival.elo, rival.margin))
                strength = strength._replace(rating=elo.performance(results))
        except _CutShortError:
            return strength
        return strength._replace(is_whole=True)

    def told(self, strength: Strength) -> str:
        """Puts the match against the opponent into words."""
        search = f"{self.config.sims} simulations" if self.config.sims else "no search"
        return f"against {self.config.opponent}, with {search} it scores {strength.match}"

    def with_rival(self, rivals: list[Rival], latest: Rival) -> list[Rival]:
        """Adds a rival if one is due. A spare is kept, so that no weights need meet themselves."""
        if not (self.config.every and self.config.rivals):
            return rivals
        if rivals and latest.iteration < SPACING * rivals[-1].iteration:
            return rivals
        return [*rivals[-self.config.rivals :], latest]

    def _schedule(self, iteration: int) -> Schedule:
        """Draws a match's games, which depend only on the run's seed and the iteration."""
        game, count = self._game, self.config.games
        rng = np.random.default_rng([self._seed, iteration])
        # On the host these take less time than compiling their random moves would.
        book = self._book or [
            openings.continued(game, game.init(), rng, OPENING_PLIES) for _ in range(0, count, 2)
        ]
        return Schedule(game, count, int(rng.integers(2**32)), book)
