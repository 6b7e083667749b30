"""How the strength benchmarks judge weights."""

import json
import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax import agents, arena, inference
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.formats import classic_model
from games import make
from games.game import State

# Tuning uses other seeds. After a change that this one prompted, confirm on a fresh one.
MATCH_SEED = 2026
SIMULATIONS = 400
OPENING_PLIES = 4  # Connect Four has only 49 openings of two.


class Outcome(NamedTuple):
    score: float
    ci95: tuple[float, float]
    text: str


def play(
    game: str, agent: str, opponent: agents.Agent | str, games: int, seed: int = MATCH_SEED
) -> arena.MatchResult:
    began = time.monotonic()
    result = arena.match(game, agent, opponent, games=games, seed=seed)
    name = Path(opponent).name if isinstance(opponent, str) else "the classic model"
    print(
        f"{game}, {Path(agent).name} against {name}: {result}, "
        f"{result.distinct_games} distinct games, {time.monotonic() - began:.0f} s",
        flush=True,
    )
    return result


def kept_match(stem: Path, game: str, *players: str, games: int, seed: int) -> Outcome:
    """It is played once, and kept in a file."""
    file = stem.with_name(f"{stem.name}-{games}games-seed{seed}.json")
    if not file.exists():
        starts = starts_for(game)
        result = arena.match(game, *players, games=games, seed=seed, concurrency=2, **starts)
        text = f"{result}, {result.distinct_games} distinct games, {len(result.faults)} faults"
        file.write_text(json.dumps(Outcome(result.score, result.ci95, text)))
    outcome = Outcome(*json.loads(file.read_text()))
    print(f"{game}, {stem.name}: {outcome.text}", flush=True)
    return outcome


def starts_for(game: str) -> dict[str, Any]:
    """A match's openings. 15x15 Gomoku has its book, if that is at hand."""
    has_book = make(game).spec == make("gomoku:size=15").spec
    book = outside_file("openings-15x15.txt") if has_book else None
    return {"openings": book} if book else {"opening_plies": OPENING_PLIES}


def outside_file(name: str, folder: str = "gomoku") -> Path | None:
    data = Path(os.environ.get("BOARDRL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if (file := data / folder / name).is_file():
        return file
    print(f"Doing without {name}: set BOARDRL_TEST_DATA to a folder that holds {folder}/{name}.")
    return None


def classic_agent(file: str) -> agents.Agent | None:
    """One of AlphaZero_Gomoku's published models, with its own search, if it is at hand."""
    found = outside_file(file)
    return from_weights(classic_model.load(found), SIMULATIONS) if found else None


def lost_lines(model: inference.Model) -> list[int]:
    """By seat: walks every reply to each of the bare network's first choices, and counts losses."""
    game, known = model.game, dict[tuple[bytes, bool], int]()

    def lost(state: State, seat: int) -> int:
        if game.done(state):
            return int(game.returns(state)[seat] < 0)
        is_own = bool(game.player(state) == seat)
        if (key := (game.observe(state).tobytes(), is_own)) not in known:
            odds = model.evaluate(state)[0] if is_own else game.legal_mask(state)
            moves = np.flatnonzero(odds == odds.max())
            known[key] = sum(lost(game.step(state, move), seat) for move in moves)
        return known[key]

    return [lost(game.init(), seat) for seat in (0, 1)]
