"""The runs that are compared. They are only read, so they may still be going."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import games
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats import snapshots, weights
from boardrl_jax.runs import work
from boardrl_jax.runs.planning import presets
from boardrl_jax.runs.storage import checkpoints, config_file, metrics
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.folder import RunFolder
from games import Game, InputError
from games.records.text import printable

MAX_SNAPSHOTS = 1000  # of all the runs together


class Snapshot(NamedTuple):
    iteration: int
    seconds: float
    simulations: int
    evaluations: int
    weights: weights.Weights


class Entry(NamedTuple):
    name: str  # its path, without the folder that all share
    settings: RunSettings  # as it began
    snapshots: list[Snapshot]


def game_of(paths: Sequence[Path], given: str | None) -> Game:
    """Finds the game that all the runs are of."""
    specs = [RunFolder(path).read_outline().run.game for path in paths]
    game = games.make(config_file.named_game(specs[0]) if given is None else given)
    for path, spec in zip(paths, specs, strict=True):
        if config_file.full_spec(spec) != game.spec:
            raise InputError(
                f"the runs must all be of {game.spec}, but {path} is of {printable(spec)}."
            )
    return game


def read(paths: Sequence[Path], game: Game, most: int | None) -> list[Entry]:
    """Reads the runs, each with up to `most` of its snapshots."""
    if most is not None:
        require_range("--snapshots", most, 1)
    files = {path: _spread(_weights_files(path), most) for path in paths}
    if (count := sum(map(len, files.values()))) > MAX_SNAPSHOTS:
        raise InputError(
            f"these runs have {count:,} snapshots, and the limit is {MAX_SNAPSHOTS:,}: "
            "take fewer of each with --snapshots."
        )
    # A run that is going thins its snapshots out, so all are loaded before the slower rest.
    loaded = {path: {n: weights.load(x, game) for n, x in files[path].items()} for path in files}
    shared = Path(os.path.commonpath([path.parent for path in paths]))
    return [_entry(path, path.relative_to(shared).as_posix(), x) for path, x in loaded.items()]


def _weights_files(path: Path) -> dict[int, Path]:
    """Lists the snapshots, and the latest weights if those are newer."""
    folder, found = RunFolder(path), snapshots.of(path)
    saved = checkpoints.iterations(folder.checkpoints)
    if saved and saved[-1] > max(found, default=-1) and folder.latest.exists():
        found[saved[-1]] = folder.latest
    if not found:
        raise InputError(f"{path} has no snapshots yet.")
    return found


def _spread(files: dict[int, Path], most: int | None) -> dict[int, Path]:
    """Picks some evenly. The last is always among them."""
    steps = [*files]
    places = np.linspace(len(steps) - 1, 0, min(most or len(steps), len(steps))).round()
    return {steps[place]: files[steps[place]] for place in sorted(places.astype(int))}


def _entry(path: Path, name: str, loaded: dict[int, weights.Weights]) -> Entry:
    folder = RunFolder(path)
    trainer = presets.trainer(folder.read_outline().learner_name)
    stored = config_file.read(folder.config, trainer.config_class)
    rows = {0: {"seconds": 0.0, "simulations": 0, "evaluations": 0}}
    rows |= {
        x["iteration"]: x for x in work.counted(stored.learner, metrics.read_rows(folder.metrics))
    }

    def snapshot(iteration: int) -> Snapshot:
        row = rows.get(iteration, {})
        spent = [row.get(name) for name in ("seconds", "simulations", "evaluations")]
        numbers = [x for x in spent if isinstance(x, int | float) and 0 <= x < math.inf]
        if len(numbers) < len(spent):
            raise InputError(f"{folder.metrics} has no sound row for snapshot {iteration}.")
        seconds, simulations, evaluations = numbers
        return Snapshot(iteration, seconds, int(simulations), int(evaluations), loaded[iteration])

    return Entry(printable(name), stored.at_start(), [*map(snapshot, loaded)])
