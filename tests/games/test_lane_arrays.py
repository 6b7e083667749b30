import numpy as np
import pytest

from games import namespace
from games.lane_arrays import LaneArray, widened

# Every axis is as long as the batch, so that a mistaken one would still give a shape that fits.
BATCH = np.random.default_rng(0).integers(0, 3, (3, 3, 3, 3), dtype=np.int8)
ROW = np.array([2, 0, 1], np.int8)


def added_in_place(xp, x):
    total = ROW.copy()
    total += x[0, 0]
    return total


SUPPORTED = [
    lambda xp, x: (x + ROW) * x[0, 0] - ROW[:, None] + 1,
    lambda xp, x: divmod(x, 2)[1],
    lambda xp, x: x[..., 1],
    lambda xp, x: x[None, ::-1, ..., None],
    lambda xp, x: x[ROW, :, ROW],
    lambda xp, x: x[:, ROW > 0],
    lambda xp, x: x[:, x[0, 0]],
    lambda xp, x: xp.asarray(ROW)[x],
    lambda xp, x: x.T.reshape((9, -1)).swapaxes(-1, 0).ravel(),
    lambda xp, x: x.transpose(-1, 0, 1),
    lambda xp, x: x @ ROW + ROW @ x[0] + x @ x[1],
    lambda xp, x: xp.sum(x, axis=-1, dtype=np.int16) + x.sum() + x[0, 0, 0].sum(),
    lambda xp, x: xp.max(x, axis=(0, -1), keepdims=True) - x.min(1) + xp.mean(x),
    lambda xp, x: xp.any(x, axis=-2) & x.all(axis=0),
    lambda xp, x: xp.bitwise_or.reduce(x) + xp.bitwise_and.reduce(x, axis=-1),
    lambda xp, x: xp.argmax(x) + x.argmax(-1),
    lambda xp, x: xp.where(ROW > 0, x, 7) + xp.where(np.True_, ROW, 1),
    lambda xp, x: xp.clip(x, 1, ROW + 1),
    lambda xp, x: xp.roll(x, 1, -1),
    lambda xp, x: xp.pad(x, ((1, 0), (0, 2), (0, 0))),
    lambda xp, x: xp.stack([x[0, 0], ROW], axis=-1),
    lambda xp, x: xp.concatenate([x, xp.zeros_like(x)], axis=-1),
    lambda xp, x: xp.broadcast_to(x[0, 0], (3, 3)) + xp.full(3, x[1, 1, 1], np.float32),
    lambda xp, x: xp.stack([*x][::-1]),
    added_in_place,
]
REFUSED = [
    lambda xp, x: 1 if x[0, 0, 0] else 0,
    lambda xp, x: int(x[0, 0, 0]),
    lambda xp, x: np.asarray(x),
    lambda xp, x: ROW[x],
    lambda xp, x: x[[x[0, 0, 0]]],
    lambda xp, x: np.stack([x, x]),
    lambda xp, x: xp.sort(x),
    lambda xp, x: xp.array_equal(x, x),
    lambda xp, x: xp.cumsum(x),
    lambda xp, x: xp.add.accumulate(x),
    lambda xp, x: xp.add(x, 1, out=np.zeros((3, 3, 3))),
    lambda xp, x: xp.sum(x, where=ROW > 0),
]


def together(function):
    x = LaneArray(np.moveaxis(BATCH, 0, -1))
    return np.moveaxis(widened(function(namespace(x), x), len(BATCH)), -1, 0)


@pytest.mark.parametrize("function", SUPPORTED)
def test_each_lane_is_what_numpy_gives(function):
    alone = np.stack([function(np, x) for x in BATCH])
    np.testing.assert_array_equal(together(function), alone, strict=True)


@pytest.mark.parametrize("function", REFUSED)
def test_the_rest_is_refused(function):
    with pytest.raises(TypeError):
        together(function)
