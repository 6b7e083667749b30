"""Whether bfloat16 learns as float32 does: the same seeds and iterations in each, on a CPU."""

import dataclasses
import importlib

import jax
import numpy as np
import tyro

from benchmarks.matches import MATCH_SEED
from boardrl_jax import arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core import cores
from boardrl_jax.formats import weights
from boardrl_jax.networks import build
from games import make

# Learner, game, iterations, opponent. The runs are short, so that no score is near 1.
CASES = {
    "gomoku": ("alphazero", "gomoku", 80, "minimax:depth=2"),
    "halma": ("alphazero", "halma", 200, "minimax:depth=2"),
    "connect_four": ("alphazero", "pgx:connect_four", 60, "mcts:sims=100"),
    "dqn": ("dqn", "gomoku:size=6,k=4", 150, "mcts:sims=200"),
}


def main(cases: tuple[str, ...] = tuple(CASES), seeds: int = 3, games: int = 100) -> None:
    cores.make_devices()
    for name, spec, iterations, opponent in (CASES[case] for case in cases):
        print(f"{name} on {spec}, {iterations} iterations, bare against {opponent}")
        single, half = (
            _trained(name, spec, precision, iterations, seeds)
            for precision in ("float32", "bfloat16")
        )
        for label, pairs in {
            "float32": [(agent, opponent) for agent in single],
            "bfloat16": [(agent, opponent) for agent in half],
            "bfloat16 against float32": list(zip(half, single, strict=True)),
        }.items():
            results = [arena.match(spec, *pair, games=games, seed=MATCH_SEED) for pair in pairs]
            each = ", ".join("{:.2f} ({:.2f} to {:.2f})".format(x.score, *x.ci95) for x in results)
            print(f"  {label}: {np.mean([x.score for x in results]):.3f}; {each}", flush=True)


def _trained(name: str, spec: str, precision: str, iterations: int, seeds: int) -> list:
    """They all play in float32, as exported weights do."""
    game, presets = make(spec), importlib.import_module(f"boardrl_jax.runs.planning.presets.{name}")
    config = dataclasses.replace(presets.default(game).learner, precision=precision)
    learner, trained = presets.TRAINER.learner(game, config), []
    for seed in range(1, seeds + 1):
        state = learner.init(seed)
        for _ in range(iterations):
            state, _ = jax.block_until_ready(learner.iteration(state))
        params = jax.device_get(learner.parameters(state))
        exported = weights.Weights(build(game, config.network), params)
        trained.append(from_weights(exported, sims=0))
    return trained


if __name__ == "__main__":
    tyro.cli(main)
