"""The settings of a search."""

import dataclasses
from typing import Literal

from boardrl_jax.core.settings import require_range
from games.errors import InputError

MAX_SIMULATIONS = 100_000
MAX_SECONDS = 3600
USUAL_TREE_BYTES = 400 * 2**20  # of the search of one position
DEFAULT_DEPTH, MAX_DEPTH = 2, 64

# To minimax, a win is worth this less its plies. A heuristic score is cut off well below.
WIN = 1e6
SCORE_LIMIT = 1e5


@dataclasses.dataclass(frozen=True)
class SearchConfig:
    """The search behind each move."""

    algorithm: Literal["gumbel", "puct"] = "gumbel"
    """Gumbel improves the policy with few simulations; PUCT is AlphaZero's own."""
    simulations: int = 16
    """New nodes for each move."""
    width: int = 16
    """Moves stored at each node of a tree, the best by prior. 0 stores all."""
    tactics: bool = True
    """Use the game's forced moves and known results."""
    proofs: bool = True
    """Back proven wins, draws and losses up through the tree."""
    reuse: bool = False
    """Keep the played move's subtree for the next search."""
    temperature: float = 1.0
    """Randomness of the move: the scale of the Gumbel noise, or on PUCT's visit counts."""
    noise_fraction: float = 0.0
    """Share of Dirichlet noise in the root's prior."""
    noise_alpha: float = 0.3
    """Concentration of that noise."""
    considered: int = 16
    """Gumbel: root moves that enter sequential halving."""
    value_scale: float = 0.1
    """Gumbel: weight of the search's values against the prior."""
    rescale_values: bool = True
    """Gumbel: stretch each node's values to fill the range from 0 to 1."""
    c_puct: float = 2.0
    """PUCT: weight of the prior against the values."""
    unvisited: Literal["parent", "draw"] = "parent"
    """PUCT: the value assumed for a move that has not been tried."""
    stock: bool = False
    """Run mctx's own policies, which are slower. Needs width 0, no proofs and no reuse."""

    def __post_init__(self) -> None:
        require_range("search.simulations", self.simulations, 1, MAX_SIMULATIONS)
        require_range("search.width", self.width, 0)
        require_range("search.temperature", self.temperature, 0)
        require_range("search.noise_fraction", self.noise_fraction, 0, 1)
        require_range("search.noise_alpha", self.noise_alpha, 0.001)
        require_range("search.considered", self.considered, 1, 1024)
        require_range("search.value_scale", self.value_scale, 0)
        require_range("search.c_puct", self.c_puct, 0)
        if self.stock and (self.width or self.proofs or self.reuse):
            raise InputError(
                "mctx's stock policies cannot prune, prove or reuse: "
                "add --search.width 0 --search.no-proofs --search.no-reuse."
            )

    def width_for(self, num_actions: int) -> int:
        return min(self.width or num_actions, num_actions)


# How trained weights play a match. A small c searches deep, which finds more forced wins.
MATCH_SEARCH = SearchConfig(
    algorithm="puct", simulations=400, width=16, temperature=0.0, c_puct=0.5
)

# How the classic program plays one, with no help from the rules. The width holds every move of
# any Gomoku board, and keeps the trees small where there are thousands of actions.
CLASSIC_SEARCH = dataclasses.replace(
    MATCH_SEARCH, width=512, tactics=False, proofs=False, c_puct=5.0, unvisited="draw"
)

# For heuristic MCTS, whose own rule takes PUCT's place. It reads `c_puct` as UCB's first c.
GUIDED_SEARCH = dataclasses.replace(CLASSIC_SEARCH, c_puct=1.4)


def match_search(training: SearchConfig) -> SearchConfig:
    """How weights play after training: with the rules' help only if they learnt with it."""
    return MATCH_SEARCH if training.tactics or training.proofs else CLASSIC_SEARCH
