"""A residual network for any game, which makes the most of a board and of the legal moves."""

import functools
from typing import NamedTuple

import numpy as np

from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import (
    OUTPUT_GAIN,
    as_image,
    conv,
    dense,
    leaky,
    project,
    relu,
    value_layers,
)
from boardrl_jax.networks.network import Params
from games.arrays import Array, namespace
from games.game import State

_CELLS = (1, 2)  # the axes of the board
_MOST_SPARE_ACTIONS = 2  # such as a pass, after those of the cells
_POLICY_PLANES = 4
_STONE_PLANES = 2  # the first of the input, which by custom are the mover's and the opponent's


class _Layout(NamedTuple):
    """How the actions seem to lie on the board. One policy is shared by all the cells they are on.

    Several for each cell may be numbered cell by cell, or kind by kind. The policy is the sum of
    both readings, so no game has to say which. Moves from any cell to any other need both.
    """

    rows: int
    cols: int
    actions: int

    @property
    def is_flat(self) -> bool:
        """Whether the observation is a row of numbers, which is taken for a single cell."""
        return self.rows * self.cols == 1

    @property
    def is_by_column(self) -> bool:
        return self.actions == self.cols and self.rows > 1

    @property
    def per_cell(self) -> int:
        """Actions for each cell, or 0 if their number does not fit the board."""
        each, spare = divmod(self.actions, self.rows * self.cols)
        return each if spare <= _MOST_SPARE_ACTIONS else 0

    @property
    def readings(self) -> int:
        return 1 if self.is_by_column else min(self.per_cell, 2)

    @property
    def spare(self) -> int:
        return self.actions % (self.rows * self.cols) if self.per_cell else 0

    def planes(self, legal: Array) -> list[Array]:
        """Shows for each reading which cells have a legal action, as `[B, rows, cols, 1]`."""
        if self.is_flat:
            return [legal[:, None, None]]
        if self.is_by_column:
            return [legal[:, None, :, None].repeat(self.rows, axis=1)]
        if not self.per_cell:
            return []
        on_cells, board = legal[:, : self.actions - self.spare], (self.rows, self.cols)
        by_cell = on_cells.reshape(-1, *board, self.per_cell).max(axis=-1)
        by_kind = on_cells.reshape(-1, self.per_cell, *board).max(axis=1)
        return [by_cell[..., None], by_kind[..., None]][: self.readings]

    def logits(self, of_cells: Array) -> Array:
        """From `[B, rows, cols, readings * per_cell]` to the actions that are not spare."""
        if self.is_by_column:
            return of_cells.sum(axis=(1, 3))
        by_cell = of_cells[..., : self.per_cell].reshape(len(of_cells), -1)
        if self.readings == 1:
            return by_cell
        return by_cell + of_cells[..., self.per_cell :].transpose(0, 3, 1, 2).reshape(by_cell.shape)


class BoardNetwork(LayeredNetwork):
    """Each block hears the mean of the whole board, and each cell also foretells its stones.

    Where `actions_are_cells`, no parameter depends on the board's size.
    """

    input_names = ("planes", "legal")

    def layers(self) -> dict[str, Layer]:
        layout, width = self._layout, self.config.channels
        planes = self.encode(self.game.init())[0].shape[-1]
        of_moves = layout.actions if layout.is_flat else layout.readings
        layers = {"stem": Layer((3, 3, planes + of_moves, width), 0.7)}
        if not self.game.actions_are_cells:
            layers["place"] = Layer((layout.rows, layout.cols, 1, width), 0.0, has_bias=False)
        for block in range(self.config.blocks):
            layers[f"block{block}_in"] = Layer((3, 3, width, width))
            layers[f"block{block}_all"] = Layer((width, width), 0.5, has_bias=False)
            layers[f"block{block}_out"] = Layer((width, width), 0.3 / self.config.blocks)
        layers["ending"] = Layer((width, 2 * min(planes, _STONE_PLANES)), OUTPUT_GAIN)
        layers |= value_layers(2 * width)
        if layout.readings:
            outputs = layout.readings * max(layout.per_cell, 1)
            layers["policy"] = Layer((width, outputs), OUTPUT_GAIN)
        else:
            layers["policy_planes"] = Layer((width, _POLICY_PLANES))
            flat = layout.rows * layout.cols * _POLICY_PLANES
            layers["policy"] = Layer((flat, layout.actions), OUTPUT_GAIN)
        if layout.spare:
            layers["policy_spare"] = Layer((layers["value"].shape[0], layout.spare), OUTPUT_GAIN)
        return layers

    def encode(self, state: State) -> tuple[Array, ...]:
        legal = self.game.legal_mask(state).astype(np.float32)
        return as_image(self.game.board_planes(state)), legal

    @property
    def has_stones(self) -> bool:
        return not self._layout.is_flat

    def stones(self, state: State) -> Array:
        """Gives what `foretell` is to say of an earlier position of the same mover."""
        return self.encode(state)[0][..., :_STONE_PLANES] > 0

    def trunk(self, params: Params, *inputs: Array) -> Array:
        planes, legal = inputs
        xp = namespace(planes)
        x = conv(params, "stem", xp.concatenate([planes, *self._layout.planes(legal)], axis=-1))
        x = relu(x + params["place/w"][:, :, 0] if "place/w" in params else x)
        for block in (f"block{number}" for number in range(self.config.blocks)):
            overall = project(x.mean(axis=_CELLS), params[f"{block}_all/w"])
            hidden = relu(conv(params, f"{block}_in", x) + overall[:, None, None])
            x = relu(x + dense(params, f"{block}_out", hidden))
        return x

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        return self._heads(params, self.trunk(params, *inputs))

    def foretell(self, params: Params, *inputs: Array) -> tuple[Array, Array, Array]:
        """`apply`, and logits `[2, B, rows, cols, planes]` for the `stones`: last, and soon."""
        x = self.trunk(params, *inputs)
        xp, stones = namespace(x), dense(params, "ending", x)
        return *self._heads(params, x), xp.stack(xp.split(stones, 2, axis=-1))

    def _heads(self, params: Params, x: Array) -> tuple[Array, Array]:
        xp, layout = namespace(x), self._layout
        summary = xp.concatenate([x.mean(axis=_CELLS), x.max(axis=_CELLS)], axis=-1)
        hidden = leaky(dense(params, "value_hidden", summary))
        if layout.readings:
            logits = layout.logits(dense(params, "policy", x))
        else:
            flat = relu(dense(params, "policy_planes", x)).reshape(len(x), -1)
            logits = dense(params, "policy", flat)
        if layout.spare:
            logits = xp.concatenate([logits, dense(params, "policy_spare", hidden)], axis=-1)
        return logits, xp.tanh(dense(params, "value", hidden))[:, 0]

    @functools.cached_property
    def _layout(self) -> _Layout:
        rows, cols, _ = self.encode(self.game.init())[0].shape
        return _Layout(rows, cols, self.game.num_actions)
