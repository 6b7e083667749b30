"""The mover's legal moves: who may act, as which bug, and where new pieces may go."""

from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from games.arrays import Array, pick
from games.bitsets import EMPTY, keep
from games.hive import climbing, jumping, sliding
from games.hive.geometry import ON_TOP
from games.hive.pieces import GROUND, State
from games.hive.survey import Survey

QUEEN_LATEST = 6  # in plies from 0: each side's fourth turn


class Analysis(NamedTuple):
    moves: Array
    pinned: Array
    surrounded: Array  # bool[2]: the mover's queen, and the opponent's


def analyse(survey: Survey, state: State) -> Analysis:
    moves = legal_moves(survey, state.ply, state.last_moved)
    return Analysis(moves, survey.pinned, pick(survey.crowding, survey.pieces.queens) == 6)


def legal_moves(survey: Survey, ply: Array, last_moved: Array) -> Array:
    """uint32[7, pieces]: the pieces that may go to each named place."""
    pieces = survey.pieces
    awake = keep(survey.is_placed[0], survey.tops & ~last_moved)
    loose = awake & ~survey.pinned
    moves = placements(survey, ply) | (walks(survey) & loose & pieces.own)
    for thrower in pieces.playing("MP") if pieces.of("P") else ():
        can_throw = acting_as(survey, "P") & awake & pieces.each[thrower] != 0
        moves = moves | climbing.throws(survey, thrower, keep(can_throw, loose))
    # The first piece goes on top of the mover's queen, which lies at the origin while in hand.
    origin = np.zeros((7, pieces.count, 1), dtype=bool)
    origin[ON_TOP, 0] = True
    return keep(survey.is_named, moves) | keep(origin & (ply == 0), placeable(survey, ply))


def placeable(survey: Survey, ply: Array) -> Array:
    """The pieces that may leave the hand: the first of each kind, as the queen allows."""
    pieces, queen = survey.pieces, survey.pieces.each[0]
    hand = pieces.own & survey.in_game & ~survey.placed
    ready = hand & ~((hand << 1) & pieces.followers) & ~keep(ply < pieces.queen_earliest, queen)
    return survey.xp.where((ply >= QUEEN_LATEST) & ~survey.is_placed[0], queen, ready)


def placements(survey: Survey, ply: Array) -> Array:
    """Finds where a new piece may go: beside friends alone, unless it is the game's second."""
    friendly = (survey.borders & ~survey.pieces.own == 0) | (ply == 1)
    return keep(friendly & (survey.heights == 0), placeable(survey, ply))


def walks(survey: Survey) -> Array:
    """Where the mover's pieces can go by themselves, if they are free to move."""
    playing, step = survey.pieces.playing, survey.steps
    slide = keep(survey.heights == 0, step)
    by_bug = {
        "Q": slide,
        "S": sliding.spider_moves(survey, playing("SM")),
        "B": step,
        "G": jumping.grasshopper_moves(survey, playing("GM")),
        "A": sliding.ant_moves(survey, playing("AM")),
        "L": climbing.ladybug_moves(survey, playing("LM")) if survey.pieces.of("L") else EMPTY,
        "P": slide,
    }
    return reduce(or_, (moves & acting_as(survey, bug) for bug, moves in by_bug.items()))


def acting_as(survey: Survey, bug: str) -> Array:
    """The pieces of a kind, and the mover's mosquito if it has that kind's powers now."""
    actors = survey.pieces.of(bug)
    for mosquito in survey.pieces.playing("M"):
        copies = survey.neighbours[mosquito] & survey.tops & actors != 0
        has_powers = survey.xp.where(survey.level[mosquito] > GROUND, bug == "B", copies)
        actors = actors | keep(has_powers, survey.pieces.each[mosquito])
    return actors
