"""The NumPy player against a plain NumPy MCTS, both with the classic 8x8 model."""

import tyro

from benchmarks import plain_mcts
from benchmarks.timing import median_seconds
from boardrl_jax.formats import classic_model
from boardrl_jax.inference import Model

SIMULATIONS = 400
GAME = (27, 28, 35, 36, 19, 43, 20, 21, 34, 13)  # Every second position of it is searched.


def main(model: str, /, rounds: int = 9) -> None:
    """Each search starts from a new tree.

    Args:
        model: best_policy_8_8_5.model.
        rounds: How often each takes its turn.
    """
    trained = classic_model.load(model)
    state, board, positions = trained.game.init(), plain_mcts.Board(8, 5), []
    for move in GAME:
        positions.append((state, board.copy()))
        state = trained.game.play(state, move)
        board.play(move)
    states, boards = zip(*positions[::2], strict=True)
    seconds = median_seconds(
        {
            "ours": lambda: [Model(trained).best_move(s, SIMULATIONS) for s in states],
            "plain": lambda: [plain_mcts.best_move(trained.params, b, SIMULATIONS) for b in boards],
        },
        rounds,
    )
    ours, plain = (SIMULATIONS * len(states) / seconds[name] for name in ("ours", "plain"))
    print(f"Simulations a second: {ours:,.0f} against {plain:,.0f}, which is {ours / plain:.1f}x")


if __name__ == "__main__":
    tyro.cli(main)
