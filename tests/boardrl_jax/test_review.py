"""Losses, marks and accuracy, and the batches in which many games are judged."""

import itertools

import numpy as np
import pytest

import games
from boardrl_jax.agents import defaults
from boardrl_jax.agents.review import many_games, one_game
from boardrl_jax.agents.review.verdicts import Players, Verdict, verdict
from boardrl_jax.inference import Analysis
from boardrl_jax.search.thinking import Candidate
from games.records import Record

SMALL, LARGE = games.make("tictactoe"), games.make("tictactoe:size=4")


def record_of(moves, players=("", "")):
    record = Record(SMALL, players)
    for move in moves.split():
        record.play_text(move)
    return record


def random_record(game, seed):
    record, rng = Record(game), np.random.default_rng(seed)
    while not record.is_over:
        record.play(rng.choice(game.legal_actions(record.state)))
    return record


def scripted(is_from_a_tree, **values):
    """A judge that likes b2. It has values only for the start and after the moves that it names."""
    known = {
        one_game.fingerprint(record_of(move.replace("start", "")).state): value
        for move, value in values.items()
    }

    def analyse(state):
        value, (best,) = known[one_game.fingerprint(state)], record_of("b2").actions
        return Analysis(value, (best,), [Candidate(best, 1.0 if is_from_a_tree else None, value)])

    return analyse


@pytest.mark.parametrize(
    ("move", "judge", "loss", "mark"),
    [
        ("b2", scripted(True, start=0.5), 0, ""),
        ("a1", scripted(True, start=0.5, a1=-0.4), 0.1, ""),
        ("a1", scripted(True, start=0.5, a1=-0.9), 0, ""),
        ("a1", scripted(True, start=0.5, a1=0.0, b2=-0.4), 0.4, "?"),
        ("a1", scripted(True, start=0.5, a1=0.4, b2=-0.4), 0.8, "??"),
        ("a1", scripted(True, start=0.5, a1=1.0, b2=1.0), 0, ""),
        ("a1", scripted(False, start=0.0, a1=0.0, b2=-0.5), 0.5, "?"),
    ],
    ids=["best", "slight", "better", "mistake", "blunder", "lost anyway", "minimax"],
)
def test_a_loss_is_from_the_movers_side_and_a_mark_needs_both_moves_searched(
    move, judge, loss, mark
):
    found = verdict(record_of(move), 0, judge)
    assert (found.loss, found.mark) == (pytest.approx(loss), mark)


def test_a_players_moves_are_counted_from_either_seat():
    players = Players()
    players.add(record_of("a1 a2 a3", ("Ann", "")), [Verdict(None, x) for x in (0, 0.7, 0.3)])
    players.add(record_of("a1 a2", ("Ben", "Ann")), [Verdict(None, x) for x in (0.29, 0.9)])
    counts = {"games": 2, "moves": 3, "mistakes": 1, "blunders": 1}
    means = {"accuracy": (1 + 1 / 2 + 1 / 8) / 3, "loss": 0.4}
    assert vars(players["Ann"]) == pytest.approx(counts | means)
    assert (players["O"].blunders, players["Ben"].mistakes, len(players)) == (1, 0, 3)


class Searches(list):
    """Greedy's, noted call by call."""

    def __init__(self, batch):
        self.batch = batch

    def of(self, game):
        def search(states):
            self.append([(game, one_game.fingerprint(state)) for state in states])
            return many_games.search_by(defaults.agent(game, "greedy"), 0).analyse(states)

        return many_games.Search(search, self.batch)


def test_batches_are_full_search_nothing_twice_and_agree_with_one_game_at_a_time():
    records = [random_record(game, seed) for seed in (0, 1, 0, 2) for game in (SMALL, LARGE)]
    searches = Searches(8)
    judged = list(many_games.verdicts(records, searches.of))
    assert [record for record, _ in judged] == records
    for record, verdicts in judged:
        alone = one_game.verdicts(record, defaults.agent(record.game, "greedy"), 600)
        assert [(x.loss, x.found.line) for x in verdicts] == [(x.loss, x.found.line) for x in alone]
    assert any(x.mark for _, verdicts in judged for x in verdicts)
    searched = [position for call in searches for position in call]
    assert len(set(searched)) == len(searched) and max(map(len, searches)) == 8
    assert sum(len(call) < 8 for call in searches) <= 4  # the last two of each game


def test_few_records_are_held_and_little_is_remembered(monkeypatch):
    monkeypatch.setattr(many_games, "MOST_WAITING", 20)
    monkeypatch.setattr(many_games, "MOST_KNOWN", 5)
    seeds, searches = itertools.count(), Searches(1000)
    endless = (random_record(SMALL, seed % 6) for seed in seeds)
    assert len(list(itertools.islice(many_games.verdicts(endless, searches.of), 8))) == 8
    searched = [position for call in searches for position in call]
    assert next(seeds) <= 12 and len(set(searched)) < len(searched)
