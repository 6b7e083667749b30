"""How fast this machine plays and trains."""

import dataclasses
import os
import platform
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core import compilation_cache, cores, devices
from boardrl_jax.core.rollouts import endless_play, initial_states
from boardrl_jax.core.settings import require_range
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner
from boardrl_jax.runs.planning import presets
from games import Game, make
from games.errors import unknown

GAMES = ("tictactoe", "gomoku", "halma", "hive")
JOBS = ("random", "alphazero", "dqn")

_RANDOM_GAMES_ON_CPU, _RANDOM_GAMES_ON_CHIP, _RANDOM_PLIES = 512, 8192, 100
_HEADINGS = (
    *("Game", "Job", "Games at once", "Moves/s", "Simulations/s", "Positions learnt/s"),
    *("Compile, s", "Memory a device"),
)


class Row(NamedTuple):
    """The speed of one job in one game."""

    game: str
    """The game's spec."""
    job: str
    """`random`, `alphazero` or `dqn`."""
    parallel_games: int
    """How many games it plays at once."""
    moves_per_second: float
    """Over all those games."""
    simulations_per_second: float
    """Of its search, or 0 if it has none."""
    learnt_per_second: float
    """The positions in its updates."""
    compile_seconds: float
    """The time before it starts."""
    memory_bytes: int
    """What it needs on each device."""

    def cells(self) -> list[str]:
        counts = (f"{count:,.0f}" if count else "" for count in self[2:6])
        costs = f"{self.compile_seconds:.0f}", memory.readable(self.memory_bytes)
        return [self.game, self.job, *counts, *costs]


@dataclasses.dataclass(frozen=True)
class Table:
    """The speeds, which print as Markdown, as a notebook also shows them."""

    hardware: str
    """The devices, in words."""
    rows: tuple[Row, ...]
    """One for each game and job."""

    def __str__(self) -> str:
        lines = [_HEADINGS, ["---"] * len(_HEADINGS), *(row.cells() for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = (" | ".join(map(str.ljust, line, widths)) for line in lines)
        return "\n".join([self.hardware, "", *(f"| {line} |" for line in aligned)])

    _repr_markdown_ = __str__


def measure(
    games: Sequence[Game | str] | Game | str = GAMES,
    jobs: Sequence[str] | str = JOBS,
    seconds: float = 5.0,
) -> Table:
    """Times random play, and whole iterations of the learners' default presets, on all devices."""
    cores.allow_long_waits()
    cores.make_devices()
    compilation_cache.enable()
    require_range("--seconds", seconds, 0, 3600)
    made = [make(game) for game in ([games] if isinstance(games, Game | str) else games)]
    jobs = [jobs] if isinstance(jobs, str) else jobs
    for job in set(jobs).difference(JOBS):
        raise unknown("job", job, JOBS)
    return Table(_hardware(), tuple(_rows(made, jobs, seconds)))


def _rows(games: Sequence[Game], jobs: Sequence[str], seconds: float) -> Iterator[Row]:
    for game in games:
        for job in jobs:
            print(f"Timing {job} on {game.spec}", file=sys.stderr, flush=True)
            if job == "random":
                yield _random_play(game, seconds)
                continue
            trainer = presets.trainer(job)
            learner = trainer.learner(game, trainer.presets["default"](game).learner)
            with memory.advising(learner.memory_uses):
                yield _training(learner, seconds)


def _random_play(game: Game, seconds: float) -> Row:
    is_cpu = jax.default_backend() == "cpu"
    count = jax.device_count() * (_RANDOM_GAMES_ON_CPU if is_cpu else _RANDOM_GAMES_ON_CHIP)
    mesh = devices.data_mesh(count)

    def play(states: Any) -> tuple[Any, None]:
        start = initial_states(game, count // mesh.size)
        key = jax.random.key(jax.lax.axis_index(devices.DATA))
        rules = game.legal_mask, game.step, game.done
        return endless_play(*rules, _RANDOM_PLIES, key, start, states), None

    states = jax.tree.map(jnp.copy, initial_states(game, count))
    states = jax.device_put(states, devices.shardings(mesh, devices.SPLIT))
    rate, *costs = _time(devices.compile_iteration(mesh, devices.SPLIT, play), states, seconds)
    return Row(game.spec, "random", count, rate * count * _RANDOM_PLIES, 0, 0, *costs)


def _training(learner: Learner, seconds: float) -> Row:
    config = learner.config
    rate, *costs = _time(learner.iteration, learner.init(0), seconds)
    moves = rate * config.parallel_games * config.plies
    simulations = moves * config.search.simulations if hasattr(config, "search") else 0
    rates = moves, simulations, rate * config.updates * config.batch_size
    return Row(learner.game.spec, learner.name, config.parallel_games, *rates, *costs)


def _time(iteration: Any, state: Any, seconds: float) -> tuple[Any, ...]:
    """Iterations a second after the first, the seconds to compile, and the memory."""
    began = time.perf_counter()
    program = iteration.lower(state).compile()
    compile_seconds = time.perf_counter() - began
    state, _ = jax.block_until_ready(program(state))
    began, count = time.perf_counter(), 0
    while not count or time.perf_counter() - began < seconds:
        state, _ = jax.block_until_ready(program(state))
        count += 1
    return count / (time.perf_counter() - began), compile_seconds, memory.needed_by(program)


def _hardware() -> str:
    kind = jax.devices()[0].device_kind
    host = f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}"
    return f"Devices: {jax.device_count()} x {kind}. Host: {host}, JAX {jax.__version__}."
