"""The numbers that tell our search from the classic program's PUCT."""

from typing import NamedTuple

from boardrl_jax.search.config import SearchConfig


class Rules(NamedTuple):
    c_puct: float  # in a small search
    c_growth: float  # how much of the log of a node's visits is added to that
    prior_temperature: float  # Self-play makes a policy so sure that it would hide good moves.
    untried_share: float  # of a node's value, which is assumed for a move that has not been tried
    discount: float  # on a move's weight in its node's value, by how far it is below the plain mean
    visits_per_lane: int  # A small graph has no room for many: they would only try every bad move.
    # With no proofs, no nodes shared between equal positions, and the most visited move played.
    is_plain: bool

    @staticmethod
    def of(config: SearchConfig) -> "Rules":
        untried_share = float(config.unvisited == "parent")
        if not config.proofs:
            return Rules(config.c_puct, 0.0, 1.0, untried_share, 0.0, 8, is_plain=True)
        return Rules(config.c_puct, 0.3, 2.0, untried_share, 3.0, 4, is_plain=False)
