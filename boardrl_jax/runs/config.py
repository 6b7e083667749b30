"""The settings of a run, apart from the learner's own."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import Any

from boardrl_jax.core.settings import require_range, require_seed
from boardrl_jax.search.config import MAX_SIMULATIONS
from games import Game, InputError


@dataclasses.dataclass(frozen=True)
class EvaluationConfig:
    """Matches during the run, and the one at its end."""

    every: int = 60
    """Iterations between matches, if there is time. 0 plays none, not even at the end."""
    opponent: str = "greedy"
    """An agent spec."""
    games: int = 40
    """Games in a match."""
    sims: int = 0
    """The learner's simulations for each move. 0 is the bare network."""
    openings: str = ""
    """A file of openings, as for boardrl arena. By default each game has two random moves."""
    opening_plies: int = 0
    """Take only this many moves of each opening in that file. 0 takes all."""
    rivals: int = 2
    """Earlier weights of the run that it also plays, for its Elo. 0 gives it none."""
    best_above: float = 0.0
    """Weights can become best.npz only with a score above this."""

    def __post_init__(self) -> None:
        require_range("evaluation.every", self.every, 0)
        require_range("evaluation.games", self.games, 1, 100_000)
        require_range("evaluation.opening_plies", self.opening_plies, 0)
        require_range("evaluation.rivals", self.rivals, 0, 16)
        require_range("evaluation.sims", self.sims, 0, MAX_SIMULATIONS)
        require_range("evaluation.best_above", self.best_above, 0, 1)


@dataclasses.dataclass(frozen=True)
class RunConfig:
    """The run. The same command on the same folder resumes it."""

    game: str = "gomoku"
    """A game spec, such as tictactoe, gomoku:size=15 or pgx:connect_four."""
    preset: str = "default"
    """What the other flags start from: default, classic or, for a network, accelerator."""
    seed: int = 0
    """Seeds the weights, the games and the matches."""
    init: str = ""
    """Start from these weights, or a network from reference. The network may grow."""
    snapshots: int = 12
    """Weights to keep from along the way, for boardrl report and boardrl arena --history."""
    tensorboard: bool = False
    """Log the metrics for TensorBoard too."""
    evaluation: EvaluationConfig = dataclasses.field(default_factory=EvaluationConfig)

    def __post_init__(self) -> None:
        require_seed(self.seed)
        require_range("--snapshots", self.snapshots, 0, 1000)

    @property
    def fixed(self) -> tuple[str, ...]:
        return ("preset", "seed", "init")


@dataclasses.dataclass(frozen=True)
class HostsConfig:
    """Several hosts. Each runs the same command with its own index, on a folder that all share."""

    count: int = 1
    """How many there are."""
    index: int = 0
    """This one's, from 0. Host 0 prints, and writes the logs and the weights."""
    coordinator: str = ""
    """ADDRESS:PORT of host 0, where it listens for the others."""

    def __post_init__(self) -> None:
        require_range("--hosts.count", self.count, 1, 2**16)
        require_range("--hosts.index", self.index, 0, self.count - 1)
        address = re.fullmatch(r"[\w.:\[\]-]+:([0-9]{1,5})", self.coordinator)
        if self.count > 1 and not (address and 0 < int(address[1]) < 2**16):
            raise InputError(
                f"several hosts need --hosts.coordinator ADDRESS:PORT, not {self.coordinator!r}."
            )
        if self.count == 1 and self.coordinator:
            raise InputError("--hosts.coordinator needs a --hosts.count of 2 or more.")


@dataclasses.dataclass(frozen=True)
class CallConfig:
    """This call. With neither --minutes nor --iterations, it stops where the preset says."""

    out: str = ""
    """The run folder. By default one in checkpoints/, named after the game."""
    config: str = ""
    """Repeat the run of this config.json, with its settings and its length. Flags override it."""
    minutes: float | None = None
    """This call's wall time, compilation included. AlphaZero's settings follow from it."""
    iterations: int | None = None
    """Stop when the run has done this many in all. Then no setting follows the clock."""
    checkpoint_seconds: float = 30.0
    """Time between checkpoints."""
    dry_run: bool = False
    """Print the settings and the memory that they need. Nothing is trained or written."""
    hosts: HostsConfig = dataclasses.field(default_factory=HostsConfig)

    def __post_init__(self) -> None:
        if self.minutes is not None:
            require_range("--minutes", self.minutes, 0.001)
        if self.iterations is not None:
            require_range("--iterations", self.iterations, 0)
        require_range("--checkpoint-seconds", self.checkpoint_seconds, 0)


@dataclasses.dataclass(frozen=True)
class Course:
    """Where a run whose settings follow its budget stands."""

    stage: int = 0
    head_start: float = 0.0  # the compute that the weights of --init are taken to have had
    given: tuple[str, ...] = ()  # the settings that are the user's, and so stay as they are

    def __post_init__(self) -> None:
        require_range("course.stage", self.stage, 0, 100)
        require_range("course.head_start", self.head_start, 0)


@dataclasses.dataclass(frozen=True)
class Preset:
    learner: Any
    evaluation: EvaluationConfig = dataclasses.field(default_factory=EvaluationConfig)
    minutes: float | None = None
    iterations: int | None = None
    checkpoint_seconds: float = CallConfig.checkpoint_seconds
    stage: int | None = None  # that its settings are of, if they follow the budget


@dataclasses.dataclass(frozen=True)
class Trainer:
    """What makes one training command differ from another."""

    learner: Any  # a subclass of `Learner`
    config_class: type
    presets: Mapping[str, Callable[[Game], Preset]]
    game: str = RunConfig.game  # where none is given
