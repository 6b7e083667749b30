"""Hive, slowly and obviously."""

import functools

COPIES = {"Q": 1, "S": 2, "B": 2, "G": 3, "A": 3, "M": 1, "L": 1, "P": 1}

# Clockwise from north-west, the order in which the reference engine looks for a piece to name.
MARKS = {
    (0, -1): "\\{}",
    (1, -1): "{}/",
    (1, 0): "{}-",
    (0, 1): "{}\\",
    (-1, 1): "/{}",
    (-1, 0): "-{}",
}


@functools.cache
def neighbours(cell):
    return tuple((cell[0] + dq, cell[1] + dr) for dq, dr in MARKS)


@functools.cache
def beside_both(cell, other):
    return tuple(c for c in neighbours(cell) if c in neighbours(other))


def lifted(stacks, cell):
    """A copy of the board without the top piece of this cell."""
    rest = {**stacks, cell: stacks[cell][:-1]}
    if not rest[cell]:
        del rest[cell]
    return rest


def pinned(stacks, cell):
    if len(stacks[cell]) > 1:
        return False
    unreached = set(stacks) - {cell}
    pending = [unreached.pop()] if unreached else []
    while pending:
        for other in neighbours(pending.pop()):
            if other in unreached:
                unreached.remove(other)
                pending.append(other)
    return bool(unreached)


def steps(rest, cell):
    """Cells one step away at any height. Here and below, `rest` lacks the moving piece."""
    found = set()
    for to in neighbours(cell):
        flanks = [len(rest.get(c, [])) for c in beside_both(cell, to)]
        level = max(len(rest.get(cell, [])), len(rest.get(to, [])))
        gate = min(flanks) > level
        contact = level > 0 or max(flanks) > 0
        if contact and not gate:
            found.add(to)
    return found


def steps_to_empty(rest, cell):
    return {to for to in steps(rest, cell) if to not in rest}


def steps_to_occupied(rest, cell):
    return {to for to in steps(rest, cell) if to in rest}


def spider(rest, start):
    paths = [[start]]
    for _ in range(3):
        paths = [[*p, to] for p in paths for to in steps_to_empty(rest, p[-1]) if to not in p]
    return {path[-1] for path in paths}


def ant(rest, start):
    reached, pending = {start}, [start]
    while pending:
        for to in steps_to_empty(rest, pending.pop()) - reached:
            reached.add(to)
            pending.append(to)
    return reached - {start}


def grasshopper(rest, start):
    found = set()
    for dq, dr in MARKS:
        q, r = start[0] + dq, start[1] + dr
        if (q, r) in rest:
            while (q, r) in rest:
                q, r = q + dq, r + dr
            found.add((q, r))
    return found


def ladybug(rest, start):
    return {
        third
        for first in steps_to_occupied(rest, start)
        for second in steps_to_occupied(rest, first)
        for third in steps_to_empty(rest, second)
        if third != start
    }


WALKS = {
    "Q": steps_to_empty,
    "S": spider,
    "B": steps,
    "G": grasshopper,
    "A": ant,
    "L": ladybug,
    "P": steps_to_empty,
}


class Hive:
    queen_first = False

    def __init__(self, expansions="", repetition=True, max_plies=0):
        self.expansions, self.repetition, self.max_plies = expansions, repetition, max_plies
        self.stacks = {}
        self.ply = 0
        self.last_moved = None
        self.result = None
        # Earlier positions only, so that one set up by hand counts as an occurrence too.
        self.history = []

    @property
    def colour(self):
        return "wb"[self.ply % 2]

    def cell_of(self, piece):
        """None for a piece in hand."""
        return next((cell for cell, stack in self.stacks.items() if piece in stack), None)

    def moves(self):
        if self.result is not None:
            return set()
        cells = self._placement_cells()
        moves = {(piece, cell) for piece in self._placeable() for cell in cells}
        if self.cell_of(self.colour + "Q") is not None:
            for cell, stack in self.stacks.items():
                if stack[-1][0] == self.colour and stack[-1] != self.last_moved:
                    moves |= self._walks(cell) | self._throws(cell)
        return moves or {"pass"}

    def play(self, move):
        self.history.append(self._position())
        if move == "pass":
            self.last_moved = None
        else:
            piece, to = move
            start = self.cell_of(piece)
            if start is not None:
                self.stacks[start].pop()
                if not self.stacks[start]:
                    del self.stacks[start]
            self.stacks.setdefault(to, []).append(piece)
            self.last_moved = piece
        self.ply += 1
        self.result = self._judge()

    def spellings(self, move):
        """Every MoveString of a legal move, the reference engine's own first."""
        if move == "pass":
            return ["pass"]
        piece, to = move
        if self.ply == 0:
            return [piece]
        if to in self.stacks:
            return [f"{piece} {self.stacks[to][-1]}"]
        by_others, by_itself = [], []
        for dq, dr in MARKS:
            # The mark says where the destination lies as seen from the named piece.
            mark = MARKS[-dq, -dr]
            for name in reversed(self.stacks.get((to[0] + dq, to[1] + dr), [])):
                (by_itself if name == piece else by_others).append(f"{piece} {mark.format(name)}")
        return by_others + by_itself

    def _placeable(self):
        pieces = []
        for bug in "QSBGA" + self.expansions:
            numbers = [""] if COPIES[bug] == 1 else range(1, COPIES[bug] + 1)
            names = [f"{self.colour}{bug}{number}" for number in numbers]
            pieces += [name for name in names if self.cell_of(name) is None][:1]
        queen, turn = self.colour + "Q", self.ply // 2 + 1
        if turn == 1 and not self.queen_first:
            return [piece for piece in pieces if piece != queen]
        if turn == 4 and queen in pieces:
            return [queen]
        return pieces

    def _placement_cells(self):
        if self.ply == 0:
            return {(0, 0)}
        empty = {c for cell in self.stacks for c in neighbours(cell) if c not in self.stacks}
        if self.ply == 1:
            return empty
        return {c for c in empty if {top[0] for top in self._tops_around(c)} == {self.colour}}

    def _tops_around(self, cell):
        return [self.stacks[c][-1] for c in neighbours(cell) if c in self.stacks]

    def _powers(self, cell):
        """The bugs that the top piece of this cell may act as."""
        stack = self.stacks[cell]
        if stack[-1][1] != "M":
            return {stack[-1][1]}
        if len(stack) > 1:
            return {"B"}
        return {top[1] for top in self._tops_around(cell)} - {"M"}

    def _walks(self, cell):
        if pinned(self.stacks, cell):
            return set()
        piece, rest = self.stacks[cell][-1], lifted(self.stacks, cell)
        return {(piece, to) for bug in self._powers(cell) for to in WALKS[bug](rest, cell)}

    def _throws(self, cell):
        if "P" not in self._powers(cell):
            return set()
        moves = set()
        for start in neighbours(cell):
            stack = self.stacks.get(start, [])
            if len(stack) != 1 or stack[0] == self.last_moved or pinned(self.stacks, start):
                continue
            rest = lifted(self.stacks, start)
            if cell in steps(rest, start):
                moves |= {(stack[0], to) for to in steps_to_empty(rest, cell) if to != start}
        return moves

    def _position(self):
        board = {cell: [name[:2] for name in stack] for cell, stack in self.stacks.items()}
        return self.colour, board

    def _surrounded(self, queen):
        cell = self.cell_of(queen)
        return cell is not None and all(c in self.stacks for c in neighbours(cell))

    def _judge(self):
        white_lost, black_lost = self._surrounded("wQ"), self._surrounded("bQ")
        if white_lost and black_lost:
            return "draw"
        if white_lost:
            return "second"
        if black_lost:
            return "first"
        if self.repetition and self.history.count(self._position()) >= 2:
            return "draw"
        if self.max_plies and self.ply >= self.max_plies:
            return "draw"
        return None
