"""What a checkpoint holds of a run: its arrays and its notes, in this format and earlier ones."""

import dataclasses
import math
from typing import Any, NamedTuple

import jax

from boardrl_jax.core import keywords, settings
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params
from boardrl_jax.runs import work
from boardrl_jax.runs.config import Course
from boardrl_jax.runs.evaluation import SPACING, Rival
from boardrl_jax.runs.planning.budget.course import Cooling
from boardrl_jax.runs.reports.display import warn
from boardrl_jax.runs.storage import checkpoints, metrics
from boardrl_jax.runs.storage.folder import RunFolder

# The settings that a stage changes, and that shape a checkpoint's arrays.
_SIZES = ("network.channels", "network.blocks", "buffer_size")


@dataclasses.dataclass
class Totals:
    games: int = 0
    simulations: int = 0
    evaluations: int = 0
    seconds: float = 0.0  # spent in iterations
    compute: float = 0.0  # in core-minutes, of the calls that had a budget
    score: float | None = None  # of the latest match
    elo: float | None = None
    elo_margin: float = 0.0
    owes_matches: bool = False  # whether a signal cut this iteration's short


class Progress(NamedTuple):
    iteration: int
    learner: Learner  # whose state this is. In a checkpoint, it may be of the stage before
    state: Any
    totals: Totals
    cooling: Cooling
    rivals: list[Rival]
    best: Params | None = None  # Up to format 2, a checkpoint has a copy of best.npz.


def save(folder: RunFolder, progress: Progress, course: Course | None) -> None:
    tree = {"state": progress.state, "rivals": [x.params for x in progress.rivals]}
    notes = dataclasses.asdict(progress.totals)
    notes["rivals"] = [(x.iteration, x.elo, x.margin) for x in progress.rivals]
    if course:
        sizes = {path: settings.flatten(progress.learner.config)[path] for path in _SIZES}
        notes |= {"stage": course.stage, "sizes": sizes, "cooling": progress.cooling}
    checkpoints.save(folder.checkpoints, checkpoints.Checkpoint(progress.iteration, tree, notes))


def restore(
    folder: RunFolder, learner: Learner, layout: Any, course: Course | None
) -> Progress | None:
    """Reads the newest sound checkpoint, if there is one. `layout` is that of `learner`'s state."""
    found = checkpoints.newest(folder.checkpoints, warn)
    if found is None:
        return None
    notes = found.notes
    if course and notes.get("stage", course.stage) != course.stage:
        learner = learner.with_config(keywords.applied(notes["sizes"], learner.config)[0])
        layout = learner.layout()

    params, rated = learner.parameters(layout), notes.get("rivals", ())
    wanted = {"state": layout, "rivals": [params for _ in rated]}
    if "best_score" in notes:
        wanted["best"] = params
    tree = checkpoints.read(folder.checkpoints, found, wanted)

    rivals = [
        Rival(iteration, elo, margin[0] if margin else _margin_by_metrics(folder, iteration), own)
        for (iteration, elo, *margin), own in zip(
            rated, jax.device_get(tree["rivals"]), strict=True
        )
    ]
    totals = Totals(**{name: x for name, x in notes.items() if name in vars(Totals())})
    if rivals and "elo_margin" not in notes:
        totals.elo_margin = rivals[-1].margin
    if "evaluations" not in notes:
        for row in work.counted(learner.config, metrics.read_rows(folder.metrics)):
            if row["iteration"] <= found.iteration:
                totals.simulations, totals.evaluations = row["simulations"], row["evaluations"]
    best = None if notes.get("best_score") is None else jax.device_get(tree["best"])
    cooling = Cooling(*notes.get("cooling", ()))
    return Progress(found.iteration, learner, tree["state"], totals, cooling, rivals, best)


def _margin_by_metrics(folder: RunFolder, rival: int) -> float:
    """Adds up a rival's margin, which up to format 2 was logged for its own matches alone."""
    variance, last = 0.0, 0
    for row in metrics.read_rows(folder.metrics):
        if "elo_ci95" in row and SPACING * last <= row["iteration"] <= rival:
            variance += ((row["elo_ci95"][1] - row["elo_ci95"][0]) / 2) ** 2
            last = row["iteration"]
    return round(math.sqrt(variance), 1)
