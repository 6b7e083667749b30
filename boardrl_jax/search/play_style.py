"""What trained weights do besides searching, such as never undoing a move."""

import dataclasses

from boardrl_jax.core.settings import require_range
from games import Game, InputError
from games.arrays import Array, namespace
from games.game import State

MAX_ENDGAME_DEPTH = 6


@dataclasses.dataclass(frozen=True)
class PlayStyle:
    searches: bool = True  # whether it does so when an agent spec names no `sims`
    undoes: bool = True  # whether it may take back its last move
    endgame_depth: int = 0  # of the minimax that takes over in the endgame; 0 for none

    def __post_init__(self) -> None:
        require_range("endgame_depth", self.endgame_depth, 0, MAX_ENDGAME_DEPTH)

    def require_support(self, game: Game) -> None:
        if not self.undoes and game.advice.undoing is None:
            raise InputError(f"{game.name} has no rule for undoing, as halma does: drop --no-undo.")
        if self.endgame_depth and game.advice.is_endgame is None:
            raise InputError(f"{game.name} has no endgame, as halma does: drop --endgame-depth.")

    def moves(self, game: Game, state: State) -> Array:
        """bool[num_actions]: the legal moves that it chooses from. Never none of them."""
        return self.narrow(game, state, game.legal_mask(state))

    def narrow(self, game: Game, state: State, moves: Array) -> Array:
        if self.undoes or (undoing := game.advice.undoing) is None:
            return moves
        others = moves & ~undoing(state)
        return others | (moves & ~namespace(others).any(others))

    def hands_over(self, game: Game, state: State) -> Array:
        is_endgame = game.advice.is_endgame
        return is_endgame(state) if self.endgame_depth and is_endgame else False


PLAIN = PlayStyle()
# For those that learn Q, whose agent is the greedy one.
BARE = PlayStyle(searches=False)
