"""A run in progress: the learner's state, and its record in the folder."""

import dataclasses
import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from boardrl_jax.formats import snapshots, weights
from boardrl_jax.learners import memory
from boardrl_jax.learners.gradient_steps import OWN_METRIC
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.runs import checkpoints, hosts, metrics
from boardrl_jax.runs.display import warn
from boardrl_jax.runs.evaluation import Evaluation, Rival, Strength
from boardrl_jax.runs.folder import RunFolder, RunSettings
from games import InputError

_HOST_METRICS = (
    *("iteration", "seconds", "score", "score_ci95", "elo", "elo_ci95", "games", "positions"),
    *("total_games", "games_per_second", "positions_per_second"),
)


@dataclasses.dataclass
class Totals:
    games: int = 0
    seconds: float = 0.0  # spent in iterations
    score: float | None = None  # of the latest match
    best_score: float | None = None
    elo: float | None = None


class Run:
    """Resumes from the folder, which must be locked, or starts anew. Writes nothing yet."""

    def __init__(
        self,
        learner: Learner,
        layout: Any,
        constants: tuple,
        folder: RunFolder,
        settings: RunSettings,
        evaluation: Evaluation,
        start: Params | None,
    ) -> None:
        self.learner, self.folder, self.settings = learner, folder, settings
        self.evaluation, self._layout, self._constants = evaluation, layout, constants
        self._start = start
        self.state: Any = None
        self._rivals: list[Rival] = []
        self._evaluated: tuple[int, Strength] | None = None
        params = learner.parameters(layout)

        def stored(notes: dict[str, Any]) -> dict[str, Any]:
            return {
                "state": layout,
                "best": params,
                "rivals": [params for _ in notes.get("rivals", ())],
            }

        if found := checkpoints.restore(folder.checkpoints, stored, warn):
            self.state, self._best = found.tree["state"], jax.device_get(found.tree["best"])
            rivals = zip(found.notes.pop("rivals", ()), found.tree["rivals"], strict=True)
            self._rivals = [Rival(age, elo, jax.device_get(x)) for (age, elo), x in rivals]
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
        if not self._rivals:  # Elo counts from here.
            first = Rival(self.iteration, 0.0, self._parameters())
            self._rivals = self.evaluation.with_rival([], first)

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

    def strength(self) -> Strength:
        """Of the latest weights. Each host plays on its own devices."""
        if not self._evaluated or self._evaluated[0] != self.iteration:
            found = self.evaluation.of(self._parameters(), self.iteration, self._rivals)
            self._evaluated = self.iteration, found
        return self._evaluated[1]

    def record(self, strength: Strength) -> None:
        """The first host's results count."""
        score, elo = hosts.gather([strength.match.score, strength.row.get("elo")])[0]
        self.totals.score, self.totals.elo = score, elo
        if score > self.evaluation.config.best_above and score >= (self.totals.best_score or 0):
            self.totals.best_score, self._best = score, self._parameters()
        if elo is not None:
            latest = Rival(self.iteration, elo, self._parameters())
            self._rivals = self.evaluation.with_rival(self._rivals, latest)

    def weights(self) -> weights.Weights:
        return self.learner.weights(self._parameters())

    def save(self) -> None:
        if self.saved_iteration == self.iteration:
            return
        hosts.on_first(lambda: metrics.sync(self.folder.metrics))
        tree = {"state": self.state, "best": self._best, "rivals": [x.params for x in self._rivals]}
        notes = dataclasses.asdict(self.totals) | {"rivals": [x[:2] for x in self._rivals]}
        checkpoints.save(
            self.folder.checkpoints, checkpoints.Checkpoint(self.iteration, tree, notes)
        )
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
        elif (
            not self.evaluation.config.best_above
        ):  # Until a match says otherwise, the latest is best.
            weights.save(latest, self.folder.best)
