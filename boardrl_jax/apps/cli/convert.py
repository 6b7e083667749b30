"""`boardrl export` and `boardrl import`."""

import dataclasses
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core import extras
from boardrl_jax.core.files import output_path, user_path
from boardrl_jax.formats import classic_model, reference, weights
from games import InputError


@dataclasses.dataclass
class Export:
    folder: Annotated[Positional[str], arg(metavar="RUN")]
    """A run folder, an .npz, or reference."""
    out: Annotated[Positional[str], arg(metavar="OUT")]
    """The .npz or .onnx to write."""
    best: bool = False
    """Export the weights with the best match score, not the latest."""
    int8: bool = False
    """Store an .onnx's weights in 8 bits."""
    game: str | None = None
    """The game to export for: your own, that of reference, or options that the network fits."""
    force: Force = False

    def run(self) -> None:
        source, path = self._source(), output_path(self.out, ".npz", ".onnx")
        if path.suffix.lower() == ".onnx":
            extras.require("ONNX export", "onnx", "onnx", "onnxruntime")
            from boardrl_jax.export.onnx.model import onnx_model

            trained = reference.load(source, self.game, any_options=True)
            output = Output(path, "boardrl export", trained.game.spec, self.force)
            model = onnx_model(trained.network, trained.params, self.int8)
            output.write(model.SerializeToString())
            stored = trained.stored()
        elif self.int8:
            raise InputError("--int8 is for an output that ends in .onnx.")
        else:
            if self.game or reference.is_named(source):
                stored = reference.load(source, self.game, any_options=True).stored()
            else:  # A user's own game need not be at hand.
                stored = weights.read(source)
                stored.require_playable(source)
            Output(path, "boardrl export", stored.game_spec, self.force).write_with(stored.write)
        _announce(self.out, stored)

    def _source(self) -> str:
        if not self.best:
            return self.folder
        if reference.is_named(self.folder) or not user_path(self.folder).is_dir():
            raise InputError(f"--best chooses within a run folder, and {self.folder} is not one.")
        return str(user_path(self.folder) / weights.BEST)


@dataclasses.dataclass
class Import:
    model: Annotated[Positional[str], arg(metavar="CLASSIC.model")]
    """The .model file."""
    out: Annotated[Positional[str], arg(metavar="OUT.npz")]
    """The .npz to write."""
    game: str | None = None
    """Its game, unless its name (best_policy_8_8_5) or its size (6x6, 8x8, 15x15) tells."""
    force: Force = False

    def run(self) -> None:
        stored = classic_model.load(self.model, self.game).stored()
        path = output_path(self.out, ".npz")
        Output(path, "boardrl import", stored.game_spec, self.force).write_with(stored.write)
        _announce(self.out, stored)


def _announce(out: str, stored: weights.StoredWeights) -> None:
    print(f"Wrote {out}: a {stored.network.kind} network for {stored.game_spec}.")
