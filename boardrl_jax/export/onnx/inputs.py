"""What an ONNX model takes. This needs NumPy alone.

For k in a row that is the plain board, from which the model works out the network's own inputs.
"""

import numpy as np

from boardrl_jax.core.settings import require_range
from boardrl_jax.export.programs import ProgramNetwork
from boardrl_jax.networks import Network
from boardrl_jax.networks.classic.gomoku import ClassicNetwork
from games.arrays import Array, namespace
from games.game import Game, Outcome, State
from games.k_in_a_row import Gomoku, TicTacToe, bitboards

FORMAT = 2  # In format 1, every model takes its network's own inputs.


def onnx_inputs(network: Network, states: State, format: int = FORMAT) -> dict[str, np.ndarray]:
    """Makes the inputs of a network's ONNX model, for a NumPy batch of states."""
    require_range("format", format, 1, FORMAT)
    if format == 1 or not takes_board(network):
        return network.exported_inputs(states)
    own, other = bitboards.unpack(states.stones, _columns(network.game)).swapaxes(0, 1)
    inputs = {"board": own.astype(np.float32) - other}
    if _sees_last_move(network):
        inputs["last_move"] = states.last_move.astype(np.int64)
    return inputs


def takes_board(network: Network) -> bool:
    """A user's subclass of the game is left out, since its board may not tell everything."""
    is_neural = isinstance(network, ProgramNetwork) or bool(network.input_names)
    return is_neural and type(network.game) in (Gomoku, TicTacToe)


def state_of(game: Game, board: Array, last_move: Array = -1) -> State:
    """Reads the inputs for one position, whose game is taken to go on."""
    xp, stones = namespace(board), (board > 0, board < 0)
    return game.init()._replace(
        stones=bitboards.pack(xp.stack(stones)),
        last_move=xp.asarray(last_move).astype(np.int16),
        player=(stones[0].sum() < stones[1].sum()).astype(np.int8),
        outcome=xp.asarray(Outcome.UNFINISHED.value, np.int8),
    )


def _sees_last_move(network: Network) -> bool:
    if isinstance(network, ProgramNetwork):
        return not {"observe", "state.last_move"}.isdisjoint(network.program.inputs)
    return isinstance(network, ClassicNetwork)


def _columns(game: Game) -> int:
    assert isinstance(game, Gomoku)
    return game.cols
