"""The classic tabular learner in plain Python, one game at a time, with a dict for each player."""

import random


class PlainTD:
    def __init__(self, size, epsilon=0.1, rate=0.1, seed=0):
        self.cells, self.epsilon, self.rate = size * size, epsilon, rate
        self.random = random.Random(seed)
        self.values = ({}, {})  # by key; 0.5 where there is none
        self.powers = [3**cell for cell in range(self.cells)]
        lines = [range(row * size, (row + 1) * size) for row in range(size)]
        lines += [range(col, self.cells, size) for col in range(size)]
        lines += [range(0, self.cells, size + 1), range(size - 1, self.cells - 1, size - 1)]
        self.lines = [[set(line) - {c} for line in lines if c in line] for c in range(self.cells)]

    def wins(self, stones, cell):
        return any(rest <= stones for rest in self.lines[cell])

    def play(self):
        """The moves of one game, and whether each was exploratory."""
        key, stones, empty, moves = 0, (set(), set()), list(range(self.cells)), []
        while empty:
            player = len(moves) % 2
            own, values = stones[player], self.values[player]
            explores = self.random.random() < self.epsilon
            choices = empty
            if not explores:
                worth = [
                    1 if self.wins(own, c) else values.get(key + (1 + player) * self.powers[c], 0.5)
                    for c in empty
                ]
                best = max(worth)
                choices = [c for c, value in zip(empty, worth, strict=True) if value == best]
            cell = self.random.choice(choices)
            moves.append((cell, explores))
            if self.wins(own, cell):
                return moves, player
            key += (1 + player) * self.powers[cell]
            own.add(cell)
            empty.remove(cell)
        return moves, None

    def learn(self, moves, winner):
        keys = [0]
        for ply, (cell, _) in enumerate(moves[:-1]):
            keys.append(keys[-1] + (1 + ply % 2) * self.powers[cell])
        for player, values in enumerate(self.values):
            later = 0.5 if winner is None else float(winner == player)
            for ply in reversed(range(len(moves))):
                value = values.get(keys[ply], 0.5)
                if not (moves[ply][1] and ply % 2 == player):
                    value = values[keys[ply]] = value + self.rate * (later - value)
                later = value

    def train(self, games):
        for _ in range(games):
            self.learn(*self.play())
