"""Ratings from a few matches each. The games here are drawn by lot, so the truth is known."""

import numpy as np
import pytest

from boardrl_jax.arena import league

GAMES = 40
# Four runs of eight snapshots, in the order of their progress. They end 150 Elo apart.
TRUTH = np.outer(np.linspace(0, 1, 8) ** 0.5, [900, 1050, 1200, 1350]).ravel()
TEAMS = [0, 1, 2, 3] * 8


def by_lot(rng, truth, quirks=0.0):
    """`quirks` is how many Elo a pair's own styles add to one side or the other."""
    pairs = []

    def meet(i, j):
        pairs.append((i, j))
        lead = truth[i] - truth[j] + quirks * rng.normal()
        return rng.binomial(GAMES, 1 / (1 + 10 ** (-lead / 400))) / GAMES, GAMES

    return meet, pairs


@pytest.mark.parametrize("quirks", [0, 80])
def test_the_intervals_hold_and_the_scale_is_whole(quirks):
    rng, held, slopes = np.random.default_rng(0), [], []
    for _ in range(30):
        table = league.rated(by_lot(rng, TRUTH, quirks)[0], TEAMS)
        errors = table.elo - TRUTH
        held += list(abs(errors - np.average(errors, weights=table.margins**-2)) < table.margins)
        slopes.append(np.polyfit(TRUTH, table.elo, 1)[0])
    assert 0.9 < np.mean(held) < 0.98 and 0.95 < np.mean(slopes) < 1.08


def test_each_meets_a_few_of_the_other_teams_and_none_twice():
    meet, pairs = by_lot(np.random.default_rng(0), TRUTH)
    table = league.rated(meet, TEAMS)
    assert table.matches == len(set(pairs)) == len(pairs) <= league.most_matches(32, 6) == 95
    assert np.bincount(np.ravel(pairs)).min() >= 4
    assert np.mean([TEAMS[i] == TEAMS[j] for i, j in pairs]) < 0.1


@pytest.mark.parametrize(("count", "matches"), [(1, 0), (2, 1), (3, 3)])
def test_a_small_field_with_clean_sweeps_has_finite_ratings(count, matches):
    table = league.rated(lambda i, j: (0.0, GAMES), range(count))
    assert table.matches == matches and np.isfinite([table.elo, table.margins]).all()
    assert (np.diff(table.elo) > 400).all()
