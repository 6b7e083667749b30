"""k in a row, slowly and obviously."""

import functools


class Board:
    def __init__(self, rows, cols, k, exact):
        self.rows, self.cols, self.k, self.exact = rows, cols, k, exact
        self.stones = {}
        self.winner = None

    @property
    def player(self):
        return len(self.stones) % 2

    def legal(self):
        if self.winner is not None:
            return []
        return [a for a in range(self.rows * self.cols) if divmod(a, self.cols) not in self.stones]

    def would_win(self, action, player):
        row, col = divmod(action, self.cols)
        for up, right in (0, 1), (1, 0), (1, 1), (1, -1):
            length = 1
            for way in 1, -1:
                i = way
                while self.stones.get((row + i * up, col + i * right)) == player:
                    length += 1
                    i += way
            if length == self.k or (length > self.k and not self.exact):
                return True
        return False

    def play(self, action):
        if self.would_win(action, self.player):
            self.winner = self.player
        self.stones[divmod(action, self.cols)] = self.player

    def returns(self):
        return {None: [0, 0], 0: [1, -1], 1: [-1, 1]}[self.winner]


def tictactoe_value(actions):
    """The result of 3x3 under best play, for the player to move."""
    return _value(tuple(sorted(actions[::2])), tuple(sorted(actions[1::2])))


@functools.cache
def _value(crosses, noughts):
    board = Board(3, 3, 3, False)
    actions = [0] * (len(crosses) + len(noughts))
    actions[::2], actions[1::2] = crosses, noughts
    for action in actions:
        board.play(action)
    if board.winner is not None:
        return -1
    return max((-tictactoe_value([*actions, action]) for action in board.legal()), default=0)


def tictactoe_games():
    """One sequence of actions for each unfinished 3x3 position."""
    seen, pending = {}, [[]]
    while pending:
        actions = pending.pop()
        board = Board(3, 3, 3, False)
        for action in actions:
            board.play(action)
        position = frozenset(board.stones.items())
        if board.legal() and position not in seen:
            seen[position] = actions
            pending += [[*actions, action] for action in board.legal()]
    return list(seen.values())
