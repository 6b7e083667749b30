"""The result of a match."""

import dataclasses
import functools
import itertools
import statistics
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from boardrl_jax.arena.certainty import Sample, Sprt, wilson
from games import Game


class Played(NamedTuple):
    """One game, from the first agent's side."""

    seat: int
    actions: tuple[int, ...]
    result: int  # +1, 0 or -1
    fault: str = ""  # the loser's, if it forfeited
    overruns: tuple[int, int] = (0, 0)
    is_cut_short: bool = False  # by the ply cap


@dataclasses.dataclass(frozen=True)
class Fault:
    """A game that an outside engine forfeited."""

    game: int
    """Its number in the match, from 1."""
    agent: int
    """0 for the match's first agent, and 1 for its opponent."""
    cause: str
    """What the engine did, in words."""


@dataclasses.dataclass(frozen=True)
class MatchResult:
    """From the first agent's side. A draw scores a half."""

    games: int
    """How many were played."""
    wins: int
    """The games that it won."""
    draws: int
    """The games that were drawn."""
    losses: int
    """The games that it lost."""
    score: float
    """Its points for each game, from 0 to 1."""
    ci95: tuple[float, float]
    """The 95% interval of the score."""
    distinct_games: int
    """The games that differ in their moves or seats. A turned or mirrored copy is the same game."""
    by_seat: tuple[tuple[int, int, int], ...]
    """Its wins, draws and losses when moving first, and when moving second."""
    faults: tuple[Fault, ...]
    """The games that an outside engine forfeited."""
    overruns: tuple[int, int]
    """For each side, the moves that were late, but within its grace."""
    move_limits: int = 0
    """The games that the ply cap ended."""
    sprt: Sprt | None = None
    """The sequential test's `lower`, `upper`, `llr` and `verdict`, if there was one."""

    def __str__(self) -> str:
        low, high = self.ci95
        capped = f"; {self.move_limits} ended at the ply cap" if self.move_limits else ""
        return (
            f"{self.score:.3f} (95% interval {low:.3f} to {high:.3f}; "
            f"{self.wins} won, {self.draws} drawn, {self.losses} lost{capped})"
        )


def summarise(
    game: Game, games: Iterable[Played], repeats: int = 2, sprt: Sprt | None = None
) -> MatchResult:
    """Each opening serves `repeats` games in a row. It takes no more once `sprt` has a verdict."""
    counts, overruns, move_limits = np.zeros((2, 3), int), np.zeros(2, int), 0
    distinct, distinct_pairs, pairs, faults = set[int](), set[tuple](), Sample(), []
    numbered = enumerate(games, start=1)
    while pair := list(itertools.islice(numbered, repeats)):
        for number, played in pair:
            counts[played.seat, 1 - played.result] += 1
            overruns += played.overruns
            move_limits += played.is_cut_short
            if played.fault:
                faults.append(Fault(number, int(played.result > 0), played.fault))
        keys = tuple(hash((x.seat, _course(game, x.actions))) for _, x in pair)
        distinct.update(keys)
        if keys not in distinct_pairs:
            distinct_pairs.add(keys)
            pairs.add(statistics.fmean(1 + x.result for _, x in pair) / 2)
        if sprt and (sprt := sprt.after(pairs)).verdict != "undecided":
            break
    wins, draws, losses = counts.sum(axis=0).tolist()
    score = (wins + draws / 2) / (wins + draws + losses)
    # A few games can be paired in many ways, which add nothing.
    independent = min(pairs.count, -(-len(distinct) // repeats))
    return MatchResult(
        games=wins + draws + losses,
        wins=wins,
        draws=draws,
        losses=losses,
        score=score,
        ci95=wilson(score, independent / pairs.dispersion),
        distinct_games=len(distinct),
        by_seat=tuple(map(tuple, counts.tolist())),
        faults=tuple(faults),
        overruns=tuple(overruns.tolist()),
        move_limits=move_limits,
        sprt=sprt,
    )


def _course(game: Game, actions: tuple[int, ...]) -> bytes | tuple[int, ...]:
    """The same for a game's turned and mirrored copies, also if they part at a symmetric position.

    After each ply, the moves that each side has made are hashed in whichever image gives the least.
    """
    if not all(0 <= action < game.num_actions for action in actions):
        return actions
    images = game.symmetries[:, list(actions)]
    codes = _codes(game.num_actions)[np.arange(len(actions)) % 2, images]
    return codes.cumsum(axis=1).min(axis=0).tobytes()


@functools.cache
def _codes(num_actions: int) -> np.ndarray:
    return np.random.default_rng(0).integers(2**64, size=(2, num_actions), dtype=np.uint64)
