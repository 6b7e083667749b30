"""`make tpu-check`: compiles the accelerator presets for v5e, and fails if one breaks a limit."""

import importlib
import os
import sys
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, Literal

import tyro
from jax.experimental import topologies

from benchmarks.hlo import print_row
from benchmarks.tpu import hlo
from benchmarks.tpu.measure import CYCLES_PER_SECOND, Compiled, compile_for_tpu
from games import make

# Each game's default and its largest board, and a game that gets the general networks.
GAMES = (
    *("tictactoe", "gomoku", "gomoku:size=20", "halma", "halma:size=16,pieces=19"),
    *("hive", "hive:expansions=MLP", "pgx:connect_four"),
)
MOST_BYTES = 12e9
MOST_GROWTH = 1.1  # of a chip's memory and operations, from one chip to more
# mctx's sequential halving looks up one number for each game in its table.
MOST_GATHERS = {"alphazero": 1, "dqn": 0}

_HOT = ("play", "rules", "search")
_COLUMNS = (
    *("Learner", "Game", "Chips", "Games a chip", "Compile, s", "Memory, GB"),
    *("XLA's GFLOP", "XLA's GB", "Collectives", "Gathers", "Scatters"),
    *("Matrix TFLOP", "Traffic, GB", "Roofline, s", "Compiler's estimate, s"),
)


def main(
    games: tuple[str, ...] = GAMES,
    learners: tuple[Literal["alphazero", "dqn"], ...] = ("alphazero", "dqn"),
    chips: tuple[Literal[1, 2, 4], ...] = (1, 4),
    profile: int = 0,
) -> None:
    """`profile` also lists where each estimate goes, with that many of its costliest operations."""
    if not os.environ.get("TPU_SKIP_MDS_QUERY"):
        sys.exit("Run this as `make tpu-check`, which keeps the compiler from looking for a TPU.")
    devices: Any = topologies.get_topology_desc(platform="tpu", topology_name="v5e:2x2").devices
    print(f"JAX {version('jax')}, libtpu {version('libtpu')}. Each row also lowers for CUDA.\n")
    print_row(*_COLUMNS)
    print_row(*["---"] * len(_COLUMNS))
    faults = []
    for name in learners:
        presets = importlib.import_module(f"boardrl_jax.runs.planning.presets.{name}")
        for spec in games:
            game, found = make(spec), []
            for count in sorted(chips):
                config = presets.accelerator(game, count, devices[0].device_kind).learner
                learner = presets.TRAINER.learner(game, config, devices[:count])
                found.append(compile_for_tpu(learner))
                print_row(name, spec, count, config.parallel_games // count, *_cells(found[-1]))
                if profile:
                    _print_profile(found[-1], profile)
                # The rules of a pgx game are pgx's.
                most_gathers = None if spec.startswith("pgx:") else MOST_GATHERS[name]
                for fault in _faults(found[-1], found[0], most_gathers):
                    faults.append(f"{name} on {spec}, {count} chips: {fault}")
    sys.exit("\n".join(faults) or 0)


def _cells(compiled: Compiled) -> list[Any]:
    def hot_and_other(kind: str) -> str:
        hot = compiled.count(kind, within=_HOT)
        return f"{hot} + {compiled.count(kind) - hot}"

    return [
        f"{compiled.seconds:.0f}",
        f"{compiled.memory / 1e9:.2f}",
        f"{compiled.xla_flops / 1e9:.1f}",
        f"{compiled.xla_bytes / 1e9:.1f}",
        compiled.count(*hlo.COLLECTIVES),
        *map(hot_and_other, ("gather", "scatter")),
        f"{compiled.matrix_flops / 1e12:.1f}",
        f"{compiled.memory_traffic / 1e9:.1f}",
        f"{compiled.roofline_seconds:.3f}",
        f"{compiled.estimated_seconds:.2f}",
    ]


def _faults(compiled: Compiled, fewest: Compiled, most_gathers: int | None) -> Iterator[str]:
    """`fewest` is the same preset on the fewest chips."""
    if not compiled.count("convolution", within=("network",)) or not compiled.count(
        "", within=_HOT
    ):
        yield "the program's text was not understood, so its counts mean nothing"
    if compiled.memory >= MOST_BYTES:
        yield f"it needs {MOST_BYTES / 1e9:.0f} GB or more"
    if compiled.collectives_in_play:
        yield "self-play holds a collective"
    if most_gathers is not None and compiled.count("gather", "scatter", within=_HOT) > most_gathers:
        yield "the rules or the search gather or scatter"
    for quantity in ("memory", "xla_flops"):
        if (growth := getattr(compiled, quantity) / getattr(fewest, quantity)) >= MOST_GROWTH:
            yield f"{quantity} grows by {growth - 1:.0%}"


def _print_profile(compiled: Compiled, count: int) -> None:
    def part(operation: hlo.Operation) -> str:
        stage = "play" if "play" in operation.scopes else "updates"
        return " ".join([stage, *(x for x in operation.scopes[-1:] if x != stage)])

    by_part, by_kind = Counter[str](), Counter[tuple[str, ...]]()
    for op in compiled.operations:
        microseconds = round(1e6 * op.runs * op.cycles / CYCLES_PER_SECOND)
        by_part[part(op)] += microseconds
        by_kind[part(op), op.name.partition(".")[0], op.result[:50], op.source[-40:]] += (
            microseconds
        )
    print("   ", ", ".join(f"{name} {time / 1e3:.0f} ms" for name, time in by_part.most_common()))
    for kind, time in by_kind.most_common(count):
        print(f"{time / 1e3:10.1f} ms", *kind, sep="  ")


if __name__ == "__main__":
    tyro.cli(main)
