"""Weights for pgx's games against outside measures, none of which is ever trained on.

Connect Four is measured on solved positions, Othello against GRhino, and Go against GNU Go.
Debian has the two engines as `grhino` and `gnugo`.
"""

import os
import shutil

import jax
import jax.numpy as jnp
import numpy as np
import tyro

from benchmarks.gtp import GtpEngine
from benchmarks.matches import MATCH_SEED, OPENING_PLIES, outside_file
from boardrl_jax import agents, arena
from boardrl_jax.arena.certainty import wilson
from boardrl_jax.core import rollouts
from boardrl_jax.formats import weights as weights_files
from games import Game, make

_ENGINES = {
    "pgx:othello": "gtp-rhino --book=0 --mid={0} --end={0} --win={0}",
    "pgx:go_9x9": "gnugo --mode gtp --level {0} --chinese-rules --capture-all-dead "
    "--positional-superko --komi 7.5 --never-resign",
}


def main(
    weights: str,
    /,
    sims: int = 100,
    levels: tuple[int, ...] = (1, 2, 3),
    games: int = 100,
    match_seed: int = MATCH_SEED,
) -> None:
    """Measures weights by the yardstick of their game.

    Args:
        weights: An .npz file for pgx:connect_four, pgx:othello or pgx:go_9x9.
        sims: Our simulations for each move.
        levels: GRhino's depths, or GNU Go's levels.
        games: Games against each.
        match_seed: Chooses the random openings.
    """
    game = make(weights_files.read(weights).game_spec)
    agent = agents.make(game, weights, sims=sims)
    if game.name == "pgx:connect_four":
        _solved_positions(game, agent)
    elif game.name in _ENGINES:
        for level in levels:
            _match(game, agent, _ENGINES[game.name].format(level).split(), games, match_seed)
    else:
        raise SystemExit(f"There is no yardstick for {game.spec}.")


def _solved_positions(game: Game, agent: agents.Agent) -> None:
    """A line has the columns that were played, and then those that keep the result."""
    if not (file := outside_file("positions.txt", "connect4")):
        return
    played, right, _ = zip(*map(str.split, file.read_text().splitlines()), strict=True)
    states, step = rollouts.initial_states(game, len(played)), jax.jit(jax.vmap(game.step))
    for ply in range(max(map(len, played))):
        columns = jnp.array([int(line[ply]) if ply < len(line) else -1 for line in played])
        states = rollouts.where_rows(columns >= 0, step(states, columns), states)
    chosen = jax.jit(agent.act)(jax.random.key(0), states).tolist()
    wrong = np.mean([str(column) not in good for column, good in zip(chosen, right, strict=True)])
    low, high = wilson(float(wrong), len(played))
    print(f"Wrong in {wrong:.1%} of {len(played):,} positions ({low:.1%} to {high:.1%})")


def _match(game: Game, agent: agents.Agent, command: list[str], games: int, seed: int) -> None:
    name, *options = command
    if not (program := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/games")):
        print(f"Skipping {name}, which is not installed.")
        return
    engine = GtpEngine(game, [program, *options])
    result = arena.match(game, agent, engine, games=games, seed=seed, opening_plies=OPENING_PLIES)
    print(f"{' '.join(command)}: {result}, {len(result.faults)} faults", flush=True)


if __name__ == "__main__":
    tyro.cli(main)
