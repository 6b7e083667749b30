"""A plain MCTS in NumPy, as one would first write it: an object for each move, and one position
through the classic network for each simulation. It has its own board and forward pass, in float32.
"""

import math

import numpy as np

from boardrl_jax.networks import Params

C_PUCT = 5


class Board:
    def __init__(self, size: int, k: int) -> None:
        self.stones, self.k = np.zeros((size, size), np.int8), k
        self.mover, self.last, self.is_won = 1, (-1, -1), False

    def copy(self) -> "Board":
        other = Board(len(self.stones), self.k)
        vars(other).update(vars(self), stones=self.stones.copy())
        return other

    def play(self, move: int) -> None:
        self.last = divmod(move, len(self.stones))
        self.stones[self.last] = self.mover
        self.mover = -self.mover

    def last_move_won(self) -> bool:
        directions = ((0, 1), (1, 0), (1, 1), (1, -1))
        return any(self._run(a, b) + self._run(-a, -b) + 1 >= self.k for a, b in directions)

    def planes(self) -> np.ndarray:
        planes = np.zeros((*self.stones.shape, 4), np.float32)
        planes[..., 0], planes[..., 1] = self.stones == self.mover, self.stones == -self.mover
        planes[(*self.last, 2)] = self.last[0] >= 0
        planes[..., 3] = self.mover == 1
        return planes

    def _run(self, up: int, right: int) -> int:
        (row, col), size, length = self.last, len(self.stones), 0
        while 0 <= (row := row + up) < size and 0 <= (col := col + right) < size:
            if self.stones[row, col] != -self.mover:
                break
            length += 1
        return length


class Node:
    def __init__(self, prior: float) -> None:
        self.prior, self.visits, self.value = prior, 0, 0.0
        self.children: dict[int, Node] = {}

    def select(self) -> tuple[int, "Node"]:
        scale = C_PUCT * math.sqrt(self.visits)
        return max(
            self.children.items(),
            key=lambda item: item[1].value + scale * item[1].prior / (1 + item[1].visits),
        )


def best_move(params: Params, start: Board, sims: int) -> int:
    root = Node(1.0)
    for _ in range(sims + 1):  # The first only expands the root.
        board, path = start.copy(), [root]
        while path[-1].children:
            move, child = path[-1].select()
            board.play(move)
            path.append(child)
        moves = np.flatnonzero(board.stones == 0)
        if len(path) > 1 and board.last_move_won():
            value = -1.0
        elif not len(moves):
            value = 0.0
        else:
            logits, value = _network(params, board.planes())
            odds = np.exp(logits[moves] - logits[moves].max())
            priors = (odds / odds.sum()).tolist()
            path[-1].children = dict(zip(moves.tolist(), map(Node, priors), strict=True))
        for node in reversed(path):
            value = -value
            node.visits += 1
            node.value += (value - node.value) / node.visits
    return max(root.children, key=lambda move: root.children[move].visits)


def _network(params: Params, x: np.ndarray) -> tuple[np.ndarray, float]:
    def dense(name: str, x: np.ndarray) -> np.ndarray:
        return x @ params[f"{name}/w"] + params[f"{name}/b"]

    for name in ("conv1", "conv2", "conv3"):
        padded = np.pad(x, ((1, 1), (1, 1), (0, 0)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1))
        x = np.tensordot(windows, params[f"{name}/w"], ((3, 4, 2), (0, 1, 2)))
        x = np.maximum(x + params[f"{name}/b"], 0)
    logits = dense("policy", np.maximum(dense("policy_planes", x), 0).ravel())
    hidden = dense("value_hidden", np.maximum(dense("value_planes", x), 0).ravel())
    return logits, math.tanh(dense("value", np.maximum(hidden, 0))[0])
