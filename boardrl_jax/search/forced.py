"""What the rules force in a position before any network does, for NumPy and JAX alike."""

from boardrl_jax.search.play_style import PlayStyle
from games.arrays import namespace
from games.game import Game, State, Tactics


def known(game: Game, state: State, use_tactics: bool, style: PlayStyle) -> Tactics:
    """The moves worth searching, and the result if it is certain, as at the end of the game."""
    return with_tactics(game, state, game.tactics(state) if use_tactics else None, style)


def with_tactics(game: Game, state: State, tactics: Tactics | None, style: PlayStyle) -> Tactics:
    xp = namespace(state)
    done = game.done(state)
    returns = game.returns(state)
    result = xp.where(game.player(state) == 0, returns[0], returns[1])
    if tactics is None:
        return Tactics(style.moves(game, state), done, result)
    moves = style.narrow(game, state, tactics.moves & ~done)
    return Tactics(moves, tactics.proven | done, xp.where(done, result, tactics.value))
