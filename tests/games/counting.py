import numpy as np

from games.batches import each, rows, stacked


def children(game, states):
    parents, actions = np.nonzero(each(game, game.legal_mask)(states))
    return each(game, game.step)(rows(states, parents), actions)


def numpy_perft(game, depth):
    """The number of move sequences of each length, which takes NumPy less than a compilation."""
    levels = [stacked([game.init()])]
    while len(levels) < depth:
        levels.append(children(game, levels[-1]))
    return tuple(
        int(each(game, lambda x: game.legal_mask(x).sum())(level).sum()) for level in levels
    )
