"""A run in progress: the learner's state, and its record in the folder."""

import dataclasses
import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from boardrl_jax import agents, arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.arena.scores import MatchResult
from boardrl_jax.formats import snapshots, weights
from boardrl_jax.learners import memory
from boardrl_jax.learners.gradient_steps import OWN_METRIC
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.runs import checkpoints, hosts, metrics
from boardrl_jax.runs.display import warn
from boardrl_jax.runs.folder import RunFolder, RunSettings
from games import InputError

_HOST_METRICS = (
    *("iteration", "seconds", "score", "score_ci95", "games", "positions"),
    *("total_games", "games_per_second", "positions_per_second"),
)


@dataclasses.dataclass
class Totals:
    games: int = 0
    seconds: float = 0.0  # spent in iterations
    score: float | None = None  # of the latest match
    best_score: float | None = None


class Run:
    """Resumes from the folder, which must be locked, or starts anew. Writes nothing yet."""

    def __init__(
        self,
        learner: Learner,
        layout: Any,
        constants: tuple,
        folder: RunFolder,
        settings: RunSettings,
        opponent: agents.Agent,
        start: Params | None,
    ) -> None:
        self.learner, self.folder, self.settings = learner, folder, settings
        self.evaluation = settings.run.evaluation
        self._opponent, self._layout, self._constants = opponent, layout, constants
        self._start = start
        self.state: Any = None
        stored = {"state": layout, "best": learner.parameters(layout)}
        if found := checkpoints.restore(folder.checkpoints, stored, warn):
            self.state, self._best = found.tree["state"], jax.device_get(found.tree["best"])
        elif folder.latest.exists():
            raise InputError(
                f"{folder.path} has weights but no checkpoint to resume from.\n"
                "Start a new run from those weights with --init and another --out."
            )
        self.iteration = found.iteration if found else 0
        self.saved_iteration = found.iteration if found else None
        self.totals = Totals(**found.notes) if found else Totals()

    def begin(self) -> None:
        """Makes a new run's state."""
        if self.state is None:
            self.state = self.learner.init(self.settings.run.seed, self._start)
            self._best = self._parameters()

    def compile(self) -> None:
        """Tracing keeps to one core, so the run is begun on another meanwhile."""
        with ThreadPoolExecutor(1) as background:
            begun = background.submit(self.begin)
            try:
                lowered = self.learner.iteration.lower(self._layout, *self._constants)
            except jax.errors.JAXTypeError as error:
                error.add_note("If this is in a game of your own, games.check(game) tells more.")
                raise
            begun.result()
        self._iteration = lowered.compile()
        memory.require(self.learner, memory.needed_by(self._iteration))
        names = self._iteration.out_info[1].keys()
        own = {name.removeprefix(OWN_METRIC) for name in names if name.startswith(OWN_METRIC)}
        if taken := own & {*names, *_HOST_METRICS}:
            raise InputError(
                f"{min(taken)!r} is one of the run's own metrics: rename extra_loss's."
            )

    def align_folder(self) -> None:
        """Makes the folder's other files agree with the checkpoint, wherever a kill left them."""
        self.folder.write_settings(self.settings)
        metrics.rewind(self.folder.metrics, self.iteration)
        checkpoints.tidy(self.folder.checkpoints, self.iteration)
        if self.saved_iteration is not None:
            self._export()

    def iterate(self) -> dict[str, Any]:
        """Runs one iteration, and returns its row of metrics."""
        began = time.monotonic()
        self.state, scalars = self._iteration(self.state, *self._constants)
        row = {
            name.removeprefix(OWN_METRIC): value.item()
            for name, value in jax.device_get(scalars).items()
        }
        if broken := [name for name, value in row.items() if not math.isfinite(value)]:
            what = "the loss" if "loss" in broken else broken[0]
            raise FloatingPointError(f"{what} turned NaN in iteration {self.iteration + 1}")
        seconds = time.monotonic() - began
        self.iteration += 1
        self.totals.seconds += seconds
        row = {"iteration": self.iteration, **row}
        if (unit := self.learner.unit) == "games":
            row["total_games"] = self.totals.games = self.totals.games + row["games"]
        speed = round(row[unit] / seconds, 2)
        return row | {"seconds": round(self.totals.seconds, 3), f"{unit}_per_second": speed}

    def match(self) -> MatchResult:
        """Plays the latest weights, on openings that depend on the seed and the iteration.

        Each host plays it on its own devices, and the first one's score counts.
        """
        agent = from_weights(self.weights(), self.evaluation.sims)
        seed = int(np.random.default_rng([self.settings.run.seed, self.iteration]).integers(2**32))
        return arena.match(
            self.learner.game, agent, self._opponent, games=self.evaluation.games, seed=seed
        )

    def record_score(self, score: float) -> None:
        score = self.totals.score = hosts.gather(score)[0]
        if score > self.evaluation.best_above and score >= (self.totals.best_score or 0):
            self.totals.best_score, self._best = score, self._parameters()

    def weights(self) -> weights.Weights:
        return self.learner.weights(self._parameters())

    def save(self) -> None:
        if self.saved_iteration == self.iteration:
            return
        hosts.on_first(lambda: metrics.sync(self.folder.metrics))
        tree = {"state": self.state, "best": self._best}
        checkpoint = checkpoints.Checkpoint(self.iteration, tree, dataclasses.asdict(self.totals))
        checkpoints.save(self.folder.checkpoints, checkpoint)
        self.saved_iteration = self.iteration
        hosts.on_first(self._export)

    def _parameters(self) -> Params:
        return jax.device_get(self.learner.parameters(self.state))

    def _export(self) -> None:
        latest = self.weights()
        weights.save(latest, self.folder.latest)
        most = self.settings.run.snapshots
        snapshots.add(self.folder.path, self.iteration, self.folder.latest, most)
        if self.totals.best_score is not None:
            weights.save(self.learner.weights(self._best), self.folder.best)
        elif not self.evaluation.best_above:  # Until a match says otherwise, the latest is best.
            weights.save(latest, self.folder.best)
