"""The numbers that tell our search from the classic program's PUCT."""

from typing import NamedTuple

from boardrl_jax.search.config import SearchConfig


class Rules(NamedTuple):
    """The defaults are the classic ones."""

    c_puct: float  # in a small search
    untried_share: float  # of a node's value, which is assumed for a move that has not been tried
    c_growth: float = 0.0  # how much of the log of a node's visits is added to c
    prior_temperature: float = 1.0  # Self-play makes a policy so sure that it hides good moves.
    discount: float = 0.0  # on a move's weight in its node's value, by how far it is below the mean
    visits_per_lane: int = 8  # In a small graph, many lanes would only try every bad move.
    # With no proofs, no nodes shared between equal positions, and the most visited move played.
    is_plain: bool = True

    @staticmethod
    def of(config: SearchConfig) -> "Rules":
        plain = Rules(config.c_puct, untried_share=float(config.unvisited == "parent"))
        if not config.proofs:
            return plain
        return plain._replace(
            c_growth=0.3,
            prior_temperature=2.0,
            discount=3.0,
            visits_per_lane=4,
            is_plain=False,
        )
