"""`boardrl export` and `boardrl import`."""

import dataclasses
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax import classic_model, extras, weights
from boardrl_jax.files import output_path, user_path, write_atomically
from games import InputError


@dataclasses.dataclass
class Export:
    folder: Annotated[Positional[str], arg(metavar="RUN")]
    """A run folder, or an .npz."""
    out: Annotated[Positional[str], arg(metavar="OUT")]
    """The .npz or .onnx to write."""
    best: bool = False
    """Export the weights with the best match score, not the latest."""
    int8: bool = False
    """Store an .onnx's weights in 8 bits."""
    game: str | None = None
    """For an .onnx: your own game, or other options that the network fits, such as a size."""

    def run(self) -> None:
        source, path = user_path(self.folder), output_path(self.out, ".npz", ".onnx")
        if source.is_dir():
            source /= weights.BEST if self.best else weights.LATEST
        elif self.best and source.exists():
            raise InputError(f"--best chooses within a run folder, and {self.folder} is a file.")
        if path.suffix.lower() == ".npz":
            if self.int8 or self.game:
                raise InputError("--int8 and --game are for an output that ends in .onnx.")
            stored = weights.read(source)
            stored.write(path)
        else:
            extras.require("ONNX export", "onnx", "onnx")
            from boardrl_jax import onnx_export

            trained = weights.load(source, self.game, any_options=True)
            write_atomically(path, onnx_export.model(trained, self.int8).SerializeToString())
            stored = trained.stored()
        _announce(self.out, stored)


@dataclasses.dataclass
class Import:
    model: Annotated[Positional[str], arg(metavar="CLASSIC.model")]
    """The .model file."""
    out: Annotated[Positional[str], arg(metavar="OUT.npz")]
    """The .npz to write."""
    game: str | None = None
    """Its game, unless its name (best_policy_8_8_5) or its size (6x6, 8x8, 15x15) tells."""

    def run(self) -> None:
        stored = classic_model.load(self.model, self.game).stored()
        stored.write(output_path(self.out, ".npz"))
        _announce(self.out, stored)


def _announce(out: str, stored: weights.StoredWeights) -> None:
    print(f"Wrote {out}: a {stored.network.kind} network for {stored.game_spec}.")
