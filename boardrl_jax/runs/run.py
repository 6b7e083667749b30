"""A run in progress: the learner's state, and its record in the folder."""

import dataclasses
import math
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jax

from boardrl_jax.formats import snapshots, weights
from boardrl_jax.learners import memory
from boardrl_jax.learners.alphazero import AlphaZero
from boardrl_jax.learners.fitter import OWN_METRIC
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.networks.built_in import growth
from boardrl_jax.runs import hosts, work
from boardrl_jax.runs.evaluation import Evaluation, Rival, Strength, Watch
from boardrl_jax.runs.planning.budget.course import Cooling
from boardrl_jax.runs.reports.display import warn
from boardrl_jax.runs.standing import Standing
from boardrl_jax.runs.storage import checkpoints, metrics, progress
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.progress import Progress, Totals
from games import InputError

_HOST_METRICS = (
    *("iteration", "seconds", "score", "score_ci95", "elo", "elo_ci95", "games", "positions"),
    *("total_games", "games_per_second", "positions_per_second", "simulations", "evaluations"),
)


class Run:
    """Resumes from the folder, which must be locked, or starts anew. Writes nothing yet."""

    def __init__(
        self,
        learner: Learner,
        layout: Any,
        constants: tuple,
        folder: RunFolder,
        chosen: RunSettings,
        evaluation: Evaluation,
        start: Params | None,
    ) -> None:
        self.learner, self.folder, self.settings = learner, folder, chosen
        self.evaluation, self._layout, self._constants = evaluation, layout, constants
        self._start = start
        self.state: Any = None
        self.standing, self.totals, self.cooling = Standing(folder), Totals(), Cooling()
        self.iteration = 0
        self.saved_iteration: int | None = None
        self._evaluated: tuple[int, Strength] | None = None
        self._has_said_why = False  # its weights cannot be exported
        self._rate_scale: float | None = None  # as this call last set it
        if saved := progress.restore(folder, learner, layout, chosen.course):
            self._resume(saved)
        else:
            folder.require_no_results()

    def begin(self) -> None:
        """Makes a new run's state."""
        if self.state is None:
            self.state = self.learner.init(self.settings.run.seed, self._start)
            if self._start and self.evaluation.config.every:
                self.standing.crown(self._parameters())
        if not self.standing.rivals:  # Elo counts from here.
            first = Rival(self.iteration, 0.0, 0.0, self._parameters())
            self.standing.rivals = self.evaluation.with_rival([], first)

    def compile(self) -> None:
        """Compiles the iteration. Tracing keeps to one core, so the run begins on another."""
        with ThreadPoolExecutor(1) as background:
            begun = background.submit(self.begin)
            try:
                lowered = self.learner.iteration.lower(self._layout, *self._constants)
            except jax.errors.JAXTypeError as error:
                error.add_note("If this is in a game of your own, games.check(game) tells more.")
                raise
            begun.result()
        self._iteration = lowered.compile()
        memory.require(self.learner.mesh, memory.needed_by(self._iteration))
        names = self._iteration.out_info[1].keys()
        own = {name.removeprefix(OWN_METRIC) for name in names if name.startswith(OWN_METRIC)}
        if taken := own & {*names, *_HOST_METRICS}:
            raise InputError(
                f"{min(taken)!r} is one of the run's own metrics: rename extra_loss's."
            )

    def grow(self, later: RunSettings) -> bool:
        """Goes on with larger settings, if they fit the memory. The run must just have been saved.

        A kill from here on leaves the new `config.json` beside the old checkpoint, from which
        resuming grows the run in the same way.
        """
        learner = self.learner.with_config(later.learner)
        layout = learner.layout()
        iteration = learner.iteration.lower(layout, *self._constants).compile()
        needed = memory.needed_by(iteration) + memory.size_of(self._layout)
        if any(hosts.gather(needed > memory.available(learner.mesh))):
            return False
        hosts.on_first(lambda: self.folder.write_settings(later))
        earlier = self.learner
        self.learner, self.settings, self._layout = learner, later, layout
        self._iteration = iteration
        self._carry_over(earlier)
        return True

    def align_folder(self) -> None:
        """Makes the folder's other files agree with the checkpoint, wherever a kill left them."""
        self.folder.write_settings(self.settings)
        if self._start:
            weights.save(self.learner.weights(self._start), self.folder.initial)
        metrics.rewind(self.folder.metrics, self.iteration)
        checkpoints.tidy(self.folder.checkpoints, self.iteration)
        snapshots.rewind(self.folder.path, self.iteration)
        if self.saved_iteration is not None:
            self._export()
            if self.is_snapshot_due:
                self.take_snapshot()

    def iterate(self) -> dict[str, Any]:
        """Runs one iteration, and returns its row of metrics."""
        began = time.monotonic()
        if self.cooling.end:
            self._cool_off()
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
        simulations, evaluations = work.of_iteration(self.learner.config, row)
        row["simulations"] = self.totals.simulations = self.totals.simulations + simulations
        row["evaluations"] = self.totals.evaluations = self.totals.evaluations + evaluations
        speed = round(row[unit] / seconds, 2)
        return row | {"seconds": round(self.totals.seconds, 3), f"{unit}_per_second": speed}

    def strength(self, watch: Watch) -> Strength | None:
        """Plays the latest weights, on each host alone, and crowns them if they are the best."""
        if self._evaluated and self._evaluated[0] == self.iteration:
            return self._evaluated[1]
        params, standing = self._parameters(), self.standing
        found = self.evaluation.of(
            self.learner, params, self.iteration, standing.best, standing.rivals, watch
        )
        if hosts.gather(bool(found and found.is_best))[0]:
            standing.crown(params)
        if all(hosts.gather(bool(found and found.is_whole))) and found:
            self._evaluated = self.iteration, found
        return found

    def record(self, strength: Strength | None) -> None:
        """Notes the score and the Elo, by the first host's results."""
        row = hosts.gather(strength.row if strength else {})[0]
        self.totals.score = row.get("score", self.totals.score)
        if "elo" in row:
            elo, margin = row["elo"], round(row["elo_ci95"][1] - row["elo"], 1)
            self.totals.elo, self.totals.elo_margin = elo, margin
            latest = Rival(self.iteration, elo, margin, self._parameters())
            self.standing.rivals = self.evaluation.with_rival(self.standing.rivals, latest)

    def weights(self) -> weights.Weights:
        return self.learner.weights(self._parameters())

    @property
    def is_snapshot_due(self) -> bool:
        return snapshots.is_due(self.iteration, self.settings.run.snapshots)

    def take_snapshot(self) -> None:
        def write(path: Path) -> None:
            weights.save(self.weights(), path)

        snapshots.add(self.folder.path, self.iteration, write, self.settings.run.snapshots)

    def save(self) -> None:
        if self.saved_iteration == self.iteration:
            return
        hosts.on_first(lambda: metrics.sync(self.folder.metrics))
        rivals = self.standing.rivals
        now = Progress(self.iteration, self.learner, self.state, self.totals, self.cooling, rivals)
        progress.save(self.folder, now, self.settings.course)
        self.saved_iteration = self.iteration
        hosts.on_first(self._export)

    def note_minutes_left(self, minutes: float) -> None:
        """Stores how much of the call is undone, which a later call leaves out of the length."""
        *earlier, leg = self.settings.length
        leg = dataclasses.replace(leg, minutes_left=round(max(minutes, 0), 3))
        self.settings = self.settings._replace(length=(*earlier, leg))
        hosts.on_first(lambda: self.folder.write_settings(self.settings))

    def _resume(self, saved: Progress) -> None:
        self.iteration = self.saved_iteration = saved.iteration
        self.state, self.totals, self.cooling = saved.state, saved.totals, saved.cooling
        self.standing.rivals = saved.rivals
        if saved.learner is not self.learner:
            self._carry_over(saved.learner)
        has_played = self.totals.score is not None or self.folder.closing.exists()
        if has_played or self.evaluation.config.every:  # Else best.npz just follows the latest.
            self.standing.read_best(self.learner)
        if self.standing.best is None and saved.best:
            self.standing.crown(saved.best)

    def _cool_off(self) -> None:
        """Sets the learning rate's scale for the next iteration, if that has changed."""
        scale = self.cooling.rate_scale(self.iteration)
        if scale != self._rate_scale:
            self.state, self._rate_scale = self._alphazero.with_rate_scale(self.state, scale), scale
        if self.iteration >= self.cooling.end:
            self.cooling = Cooling()

    def _carry_over(self, earlier: Learner) -> None:
        def grown(params: Params) -> Params:
            networks = earlier.config.network, self.learner.config.network
            return growth.grown(earlier.game, params, *networks, self.settings.run.seed)

        self.state = self._alphazero.carried_over(self.state, grown)
        self.standing.reshape(grown)

    @property
    def _alphazero(self) -> AlphaZero:
        """The learner, as the only one that has stages."""
        assert isinstance(self.learner, AlphaZero)
        return self.learner

    def _parameters(self) -> Params:
        return jax.device_get(self.learner.parameters(self.state))

    def _export(self) -> None:
        latest, evaluation = self.weights().stored(), self.evaluation.config
        latest.write(self.folder.latest)
        if latest.reason and not self._has_said_why:
            self._has_said_why = True
            warn(
                f"{latest.reason}\nTraining goes on. The run resumes, and the run that train "
                "returns can be evaluated from Python, but its weights will not play without the "
                "module."
            )
        self.standing.write(self.learner)
        if self.standing.best is None and not evaluation.best_above:
            latest.write(self.folder.best)  # Until there are weights to beat.
