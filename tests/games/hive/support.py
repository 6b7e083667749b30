"""Between Hive's states and actions, and the oracle's stacks and moves."""

import numpy as np

import games
from games.hive.named_position import NamedPosition
from tests.oracles.hive import Hive as Oracle
from tests.oracles.hive import neighbours
from tests.support import after

MLP = games.make("hive:expansions=MLP")
RETURNS = {None: [0, 0], "draw": [0, 0], "first": [1, -1], "second": [-1, 1]}


def played(game, moves):
    state = game.init()
    for move in filter(None, moves.split(";")):
        state = game.step(state, game.parse_move(state, move))
    return state


def set_up(game, stacks, ply=20, last_moved=None):
    """The state and the oracle for a dict from cells to names, each stack from the bottom."""
    oracle = Oracle(game.expansions, game.repetition, game.max_plies)
    oracle.stacks = {cell: names.split() for cell, names in stacks.items()}
    oracle.ply, oracle.last_moved = ply, last_moved
    state, names = after(game, []), game.pieces.names(ply % 2)
    for cell, stack in oracle.stacks.items():
        for level, name in enumerate(stack, start=1):
            state.position[:, names.index(name)] = cell
            state.level[names.index(name)] = level
    last = np.uint32(1 << names.index(last_moved) if last_moved else 0)
    state = state._replace(ply=np.int32(ply), player=np.int8(ply % 2), last_moved=last)
    return game.settled(state), oracle


def actions_by_move(game, state):
    position, actions = NamedPosition(game.pieces, state), game.legal_actions(state)
    if actions == [game.pass_action]:
        return {"pass": game.pass_action}
    split = (divmod(action, game.num_places) for action in actions)
    moves = [(position.names[piece], position.cell_at(place)) for piece, place in split]
    assert len(set(moves)) == len(moves)
    return dict(zip(moves, actions, strict=True))


def destinations(game, state, name):
    return {move[1] for move in actions_by_move(game, state) if move[0] == name}


def random_hive(game, rng):
    """Denser and taller than play makes them, with holes, gates at height and stunned pieces."""
    names = [name for name in game.pieces.names(0) if name[1] == "Q" or rng.random() < 0.9]
    names = [n for n in names if n[-1] not in "23" or f"{n[:2]}1" in names]
    names = [n for n in names if n[-1] != "3" or f"{n[:2]}2" in names]
    stacks = {}
    climbers = [name for name in names if name[1] in "BM" and rng.random() < 0.8]
    for name in rng.permutation([name for name in names if name not in climbers]).tolist():
        beside = [c for cell in stacks for c in neighbours(cell) if c not in stacks] or [(0, 0)]
        stacks[beside[rng.integers(len(beside))]] = name
    cells = list(stacks)
    focus = cells[rng.integers(len(cells))]
    near = [cell for cell in neighbours(focus) if cell in stacks]
    for name in climbers:
        stacks[near[rng.integers(len(near))]] += f" {name}"
    tops = [names.split()[-1] for names in stacks.values()]
    return set_up(game, stacks, int(rng.integers(20, 22)), tops[rng.integers(len(tops))])
