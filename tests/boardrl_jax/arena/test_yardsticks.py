"""Books of openings, intervals over pairs, the sequential test, and the ply cap."""

import json

import numpy as np
import pytest

import games
from boardrl_jax import arena
from boardrl_jax.agents import solution
from boardrl_jax.apps import cli
from boardrl_jax.arena import elo
from boardrl_jax.arena.certainty import Sprt
from boardrl_jax.arena.scores import Played, summarise
from games import records
from games.records import books
from games.records.record import note_on
from tests.support import after, assert_refused, halma_position, stack

GAME = games.make("tictactoe")
PLAIN = games.make("tests.nim:Nim")


def pairs(rng, count, lopsided, strength):
    """In a lopsided opening the first seat wins. The others go by strength."""
    for number in range(count):
        is_lopsided = rng.random() < lopsided
        for seat in (0, 1):
            wins = seat == 0 if is_lopsided else rng.random() < strength
            yield Played(seat, (-1, number), 1 if wins else -1)


@pytest.mark.parametrize("first", ["random", lambda _, states: [np.argmin(on_host(states))]])
def test_each_line_of_a_book_is_played_from_both_seats(tmp_path, first):
    (tmp_path / "book.txt").write_text("b2\na1 b1 c3\nc1 a2\n")
    file = tmp_path / "games.jsonl"
    result = arena.match(GAME, first, "greedy", openings=tmp_path / "book.txt", save=file)
    played = list(records.read_all(file))
    starts = [["b2"], ["a1", "b1", "c3"], ["c1", "a2"]]
    assert result.games == len(played) == 6
    for number, record in enumerate(played):
        assert record.moves[: len(starts[number // 2])] == starts[number // 2]
        assert record.players[1 - number % 2] == "greedy" and record.is_over


def on_host(states):
    return ~GAME.legal_mask(type(states)(*(np.asarray(x)[0] for x in states)))


def test_symmetric_copies_are_one_game():
    both = "reference:sims=0"
    assert arena.match(GAME, both, both, games=40, opening_plies=0).distinct_games <= 8
    copies = [Played(0, tuple(images[[0, 1, 5]]), 1) for images in GAME.symmetries]
    assert summarise(GAME, copies).distinct_games == 1
    # After three plies the position is its own mirror image, with the crosses changing places.
    lines = (0, 4, 2, 3), (0, 4, 2, 5), (0, 4, 2, 6)
    assert summarise(GAME, (Played(0, line, 0) for line in lines)).distinct_games == 2


@pytest.mark.parametrize(("lopsided", "strength"), [(0, 0.5), (0.8, 0.5), (0.5, 0.9)])
def test_intervals_over_pairs_hold_the_truth_and_are_no_wider_than_needed(lopsided, strength):
    rng, truth = np.random.default_rng(0), lopsided / 2 + (1 - lopsided) * strength
    results = [summarise(PLAIN, pairs(rng, 100, lopsided, strength)) for _ in range(200)]
    assert np.mean([low <= truth <= high for low, high in (x.ci95 for x in results)]) > 0.92
    spread = np.std([x.score for x in results])
    assert np.mean([np.ptp(x.ci95) for x in results]) < 1.3 * 2 * 1.96 * spread


@pytest.mark.parametrize(("strength", "verdict"), [(0.5, "lower"), (0.64, "upper")])
def test_the_sequential_test_is_right_about_19_times_in_20(strength, verdict):
    rng, test = np.random.default_rng(0), Sprt.between((0, 100))
    results = [summarise(PLAIN, pairs(rng, 1000, 0, strength), sprt=test) for _ in range(200)]
    assert np.mean([x.sprt.verdict == verdict for x in results]) > 0.92
    assert np.mean([x.games for x in results]) < 120


def test_the_command_stops_a_match_early(capsys):
    command = ["arena", "--game", "tictactoe", "perfect", "random", "--games", "5000", "--sprt"]
    assert cli.main([*command, "-10", "50", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["games"] < 100 and found["sprt"]["verdict"] == "upper"
    assert_refused(capsys, cli.main([*command, "50", "0"]), "the lower first")


def test_a_game_that_the_cap_ends_is_reported_as_that(tmp_path, capsys):
    file = str(tmp_path / "games.jsonl")
    command = ["arena", "--game", "halma:size=6,pieces=4,max_plies=6", "random", "random"]
    assert cli.main([*command, "--games", "4", "--save", file]) == 0
    assert "4 ended at the ply cap" in capsys.readouterr().out
    assert cli.main(["replay", file]) == 0
    assert "ended at the ply cap of 6" in capsys.readouterr().out


def test_a_win_on_the_last_ply_is_not_the_caps():
    game = games.make("halma:size=6,pieces=4,max_plies=11")
    for move, note in (("d5-e5", ""), ("d5-d4", "ended at the ply cap of 1")):
        record = records.Record(game)
        record.states = [halma_position(game, "f6 e6 f5 d5", "a3 b3 c3 d3", ply=10)]
        record.play_text(move)
        assert record.is_over and note_on(record) == note


def test_a_rating_follows_from_matches_against_rated_opponents():
    def match(wins, count):
        return summarise(PLAIN, (Played(0, (-1, n), 1 if n < wins else -1) for n in range(count)))

    rating = elo.performance([(match(909, 1000), 100.0, 0), (match(500, 1000), 500.0, 0)])
    assert rating.ci95[0] < 500 < rating.ci95[1] < rating.ci95[0] + 50
    assert 600 < elo.performance([(match(40, 40), 0.0, 0)]).elo < 900
    # An even match of 40 games alone leaves 106 points of doubt.
    chained = elo.performance([(match(20, 40), 300.0, 250.0)])
    assert chained.ci95 == pytest.approx((300 - 271.7, 300 + 271.7), abs=0.1)


@pytest.mark.parametrize("judge", ["perfect", "minimax:depth=3"])
def test_a_book_is_made_of_even_openings_that_all_differ(tmp_path, capsys, judge):
    file = tmp_path / "book.txt"
    flags = ["--game", "tictactoe", "--out", str(file), "--plies", "2", "--candidates", "40"]
    assert cli.main(["openings", judge, *flags, "--count", "3", "--games", "20"]) == 0
    assert "3 most even of 12 openings" in capsys.readouterr().out
    book = books.read(file, GAME)
    assert len({min(map(tuple, GAME.symmetries[:, line].tolist())) for line in book}) == 3
    if judge == "perfect":
        solved = solution.as_weights(GAME)
        states = [after(GAME, line) for line in book]
        assert not solved.network.predict(solved.params, stack(states))[1].any()
