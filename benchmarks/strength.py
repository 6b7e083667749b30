"""Strength after minutes of training, against the classic program's published models."""

import os
import statistics
import tempfile
from pathlib import Path
from typing import Literal

import numpy as np
import tyro

from benchmarks.training import MATCH_SEED, train
from boardrl_jax import agents, arena, classic_model, inference
from games.game import State

Board = Literal["8x8", "6x6", "3x3"]

SIMULATIONS = 400
# The game, the minutes of training, and the opponent's file.
BOARDS = {
    "8x8": ("gomoku", 5, "best_policy_8_8_5.model"),
    "6x6": ("gomoku:size=6,k=4", 2, "best_policy_6_6_4.model"),
    "3x3": ("tictactoe", 1, None),
}


def main(
    boards: tuple[Board, ...] = ("8x8", "6x6", "3x3"),
    seeds: tuple[int, ...] = (1, 2, 3),
    games: int = 200,
    out: Path | None = None,
) -> None:
    """Trains with the default command, and plays the results. Leave the machine idle meanwhile.

    Args:
        boards: The boards to measure.
        seeds: Training seeds for 8x8. The smaller boards take the first.
        games: Games in each match.
        out: Keeps the runs here. One that is already there is played without more training.
    """
    data = Path(os.environ.get("BOARDRL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not data.is_dir():
        print("Skipping Gomoku: set BOARDRL_TEST_DATA to a folder that holds gomoku/*.model.")
        boards = tuple(board for board in boards if board == "3x3")
    with tempfile.TemporaryDirectory() as scratch:
        home = out or Path(scratch)
        for board in boards:
            game, minutes, opponent = BOARDS[board]
            trained = [
                train(home / f"{board}-seed{seed}", game, seed, minutes)
                for seed in (seeds if board == "8x8" else seeds[:1])
            ]
            untrained = train(home / f"{board}-untrained", game, seeds[0], minutes=0)
            if opponent:
                play_classic(data / "gomoku" / opponent, trained, untrained, games)
            else:
                for run in (*trained, untrained):
                    model = inference.load(run)
                    lost = [lost_lines(model, model.game.init(), seat) for seat in (0, 1)]
                    print(f"{run.name}: lines lost as first and second player: {lost}", flush=True)


def play_classic(model: Path, trained: list[Path], untrained: Path, games: int) -> None:
    opponent = agents.from_weights(classic_model.load(model), SIMULATIONS)
    scores = []
    for run in (*trained, untrained):
        agent = f"{run}:sims={SIMULATIONS}"
        result = arena.match(opponent.game, agent, opponent, games=games, seed=MATCH_SEED)
        print(f"{run.name}: {result}, {result.distinct_games} distinct games", flush=True)
        scores.append(result.score)
    print(f"Mean of the trained runs against {model.name}: {statistics.mean(scores[:-1]):.3f}")


def lost_lines(model: inference.Model, state: State, seat: int) -> int:
    """Walks every reply to each of the bare network's first choices, and counts its lost games."""
    game, known = model.game, dict[bytes, int]()

    def lost(state: State) -> int:
        if game.done(state):
            return int(game.returns(state)[seat] < 0)
        if (position := game.observe(state).tobytes()) not in known:
            odds = (
                model.evaluate(state)[0] if game.player(state) == seat else game.legal_mask(state)
            )
            moves = np.flatnonzero(odds == odds.max())
            known[position] = sum(lost(game.step(state, move)) for move in moves)
        return known[position]

    return lost(state)


if __name__ == "__main__":
    tyro.cli(main)
