import functools
import json

import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax import arena
from boardrl_jax.agents import solution
from boardrl_jax.apps import cli
from boardrl_jax.core import files
from tests.support import Scripted, after, assert_refused, random_positions

SMALL, LARGE = games.make("tictactoe"), games.make("tictactoe:size=4")
CHILDREN = {}


def slot_after(game, state, action, folded=False):
    numbering = game.numbering(folded)
    return numbering.moves(numbering.of(state)).slots[action, 0]


def children_of(game, state):
    if (key := (game, state.stones.tobytes())) not in CHILDREN:
        CHILDREN[key] = [game.step(state, move) for move in np.flatnonzero(game.legal_mask(state))]
    return CHILDREN[key]


@functools.cache
def solved_by_hand(game):
    """The score for the player who has just moved, by the game's own rules."""
    known = {}

    def score(state):
        if (key := state.stones.tobytes()) not in known:
            if game.done(state):
                known[key] = solution.WIN * int(game.returns(state).any())
            else:
                best = max(map(score, children_of(game, state)))
                known[key] = np.sign(best) - best
        return known[key]

    return score


@pytest.mark.parametrize(("game", "count", "stones"), [(SMALL, 5478, 0), (LARGE, 9_722_011, 10)])
def test_all_positions_are_found_and_solved(game, count, stones):
    scores, by_hand = solution.scores(game), solved_by_hand(game)
    assert np.count_nonzero(scores != solution.UNREACHED) == count and scores[0] == 0
    seen = set()
    for state in random_positions(game, 150):
        if np.bitwise_count(state.stones).sum() >= stones:
            for action in np.flatnonzero(game.legal_mask(state)):
                score = solution.values(scores[slot_after(game, state, action)])
                assert score == by_hand(game.step(state, action))
                seen.add(int(np.sign(score)))
    assert seen == {-1, 0, 1}


@pytest.mark.parametrize("game", [SMALL, LARGE])
def test_keys_are_base_3_and_slots_lead_back_to_positions(game):
    numbering = game.numbering()
    assert numbering.keys(numbering.of(after(game, [0, 2, 4]))).item() == 1 + 2 * 3**2 + 3**4
    for state in random_positions(game, 40):
        action = np.flatnonzero(game.legal_mask(state))[-1]
        found = numbering.states(numbering.at(slot_after(game, state, action)[None]))
        assert np.array_equal(found.stones[0], game.step(state, action).stones)
        images = {
            slot_after(game, game.transform(state, i), row[action], folded=True)
            for i, row in enumerate(game.symmetries)
        }
        assert len(images) == 1


def test_a_folded_slot_holds_one_position_and_its_images():
    plain, folded = LARGE.numbering(), LARGE.numbering(folded=True)
    positions = plain.at(np.random.default_rng(0).integers(plain.size, size=5000))
    moves = folded.moves(positions)
    actions, rows = np.nonzero(folded.members(moves.legal))
    reached = folded.play(type(positions)(*(x[rows] for x in positions)), actions)
    slots = moves.slots[actions, rows]
    assert np.array_equal(folded.keys(folded.at(slots))[0], folded.keys(reached).min(axis=0))
    assert 0 < slots.min() < slots.max() < folded.size < plain.size / 6


def test_the_cache_is_used_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    solves, solve = [], solution.solve
    monkeypatch.setattr(solution, "solve", lambda n: solves.append(1) or solve(n))
    fresh = functools.partial(solution.scores.__wrapped__, SMALL)
    first = fresh()
    assert np.array_equal(fresh(), first) and len(solves) == 1
    (file,) = files.cache_folder().iterdir()
    sound = file.read_bytes()
    for damaged in (b"", sound[:-9], sound[:-1] + bytes([sound[-1] ^ 1])):
        file.write_bytes(damaged)
        assert np.array_equal(fresh(), first) and file.read_bytes() == sound
    monkeypatch.setenv("XDG_CACHE_HOME", str(file))  # where no folder can be made
    assert np.array_equal(fresh(), first) and len(solves) == 5


def test_perfect_never_errs_and_varies_its_games(capsys):
    assert cli.main(["accuracy", "--game", "tictactoe", "Perfect", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["positions"], result["mistakes"], result["share"]) == (4520, 0, 1)
    match = arena.match(SMALL, "perfect", "perfect", games=40, opening_plies=0)
    assert match.draws == 40 and match.distinct_games > 30
    assert arena.accuracy(LARGE, "perfect", sample=10_000).mistakes == 0


def test_accuracy_counts_each_position_once():
    by_hand, waiting, seen = solved_by_hand(SMALL), [SMALL.init()], {}
    while waiting:
        state = waiting.pop()
        if state.stones.tobytes() not in seen and not SMALL.done(state):
            children = children_of(SMALL, state)
            seen[state.stones.tobytes()] = [np.sign(by_hand(child)) for child in children]
            waiting += children
    result = arena.accuracy(SMALL, Scripted(SMALL, jnp.arange(9)))
    assert result.positions == len(seen)
    assert result.mistakes == sum(results[0] < max(results) for results in seen.values()) > 0
    assert result.critical == sum(min(results) < max(results) for results in seen.values())


@pytest.mark.parametrize("command", ["accuracy random", "arena perfect random"])
def test_other_games_are_refused(capsys, command):
    assert_refused(capsys, cli.main([*command.split(), "--game", "gomoku"]), "tictactoe:size=4")
