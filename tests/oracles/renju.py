"""Renju and caro, by trying stones and counting rows. A board maps (row, col) to 0, 1 or None."""

DIRECTIONS = (0, 1), (1, 0), (1, 1), (1, -1)
BLACK, WHITE, OFF = 0, 1, "off"


def row_through(board, point, way):
    """The unbroken stones of one colour, and the two points beyond them."""
    row, ends = [point], []
    for sign in (1, -1):
        at = point
        while board.get(at := (at[0] + sign * way[0], at[1] + sign * way[1]), OFF) == board[point]:
            row.append(at)
        ends.append(at)
    return row, ends


def lengths(board, point):
    return [len(row_through(board, point, way)[0]) for way in DIRECTIONS]


def empty_ends(board, point, way):
    return [end for end in row_through(board, point, way)[1] if board.get(end, OFF) is None]


def fours(board, point, way):
    """For each way to make an exact five through the point, the four stones that it has now."""
    rows = (
        (end, row_through(board | {end: BLACK}, point, way)[0])
        for end in empty_ends(board, point, way)
    )
    return [frozenset(row) - {end} for end, row in rows if len(row) == 5]


def is_forbidden(board, point, depth=99):
    """With a small `depth`, moves that lie further on are taken to be allowed."""
    board = board | {point: BLACK}
    if 5 in lengths(board, point) or not depth:
        return False
    distinct_fours = {four for way in DIRECTIONS for four in fours(board, point, way)}
    if max(lengths(board, point)) > 5 or len(distinct_fours) > 1:
        return True

    def makes_straight_four(end, way):
        later = board | {end: BLACK}
        found = fours(later, point, way)
        is_straight = len(found) == 2 and found[0] == found[1]
        return (
            is_straight and 5 not in lengths(later, end) and not is_forbidden(board, end, depth - 1)
        )

    def is_three(way):
        return any(makes_straight_four(end, way) for end in empty_ends(board, point, way))

    return sum(map(is_three, DIRECTIONS)) > 1


def winner(board, point, player, rule, exact, k):
    """After the player puts a stone on an empty point. None if the game goes on."""
    if rule == "renju" and player == BLACK and is_forbidden(board, point):
        return WHITE
    board = board | {point: player}
    for way in DIRECTIONS:
        row, ends = row_through(board, point, way)
        is_shut = rule == "caro" and all(board.get(end) == 1 - player for end in ends)
        if (len(row) == k and not is_shut) or (len(row) > k and not exact):
            return player
    return None
