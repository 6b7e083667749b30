"""From the settings for one CPU to those for the devices at hand."""

import dataclasses
import math
import re

import jax

from boardrl_jax.networks import NetworkConfig, Precision
from boardrl_jax.networks.built_in.layers import as_image
from boardrl_jax.runs.config import Preset
from games import Game

# The side of a TPU's matrix unit. A GPU's tiles divide it.
MATRIX_UNIT = 128

# A chip's share of a batch holds about this many vectors of the network's in each layer.
_VECTORS, _MOST_BATCH = 2**19, 2048

# NVIDIA's cards from before Ampere, on which XLA converts each bfloat16 to float32 and back.
_WITHOUT_BFLOAT16 = re.compile(
    r"\b(Tesla (?!A)|Quadro|TITAN|GTX?\b|RTX 20[678]0|MX\d|[KMPTV]\d)", re.IGNORECASE
)


def is_gpu(device_kind: str = "") -> bool:
    """Says whether JAX's `device_kind` names a GPU. By default it is that of the device at hand."""
    return not _or_at_hand(device_kind).lower().startswith(("cpu", "tpu"))


def best_precision(device_kind: str = "") -> Precision:
    """Chooses bfloat16, unless the device has no arithmetic for it. A CPU stands in for a TPU."""
    kind = _or_at_hand(device_kind)
    return "float32" if is_gpu(kind) and _WITHOUT_BFLOAT16.search(kind) else "bfloat16"


def on_cpu(preset: Preset) -> Preset:
    """Adds a few games, where the cores cannot share them equally."""
    count = jax.device_count()
    games = count * math.ceil(preset.learner.parallel_games / count)
    return dataclasses.replace(
        preset, learner=dataclasses.replace(preset.learner, parallel_games=games)
    )


def on_accelerators(
    game: Game, preset: Preset, chips: int, games: int, steps: int, device_kind: str = ""
) -> Preset:
    """Scales play and updates up, so that each chip plays `games` and keeps `steps` of each.

    A position is drawn as often as on a CPU. The network stays as it is.
    """
    # An update launches hundreds of kernels whatever its batch, so a GPU makes fewer and larger.
    small, wanted = preset.learner, 2 * games if is_gpu(device_kind) else games
    batch = min(wanted, fitting_batch(game, small.network.kind))
    config = dataclasses.replace(
        small,
        precision=best_precision(device_kind),
        parallel_games=chips * games,
        buffer_size=chips * games * steps,
        batch_size=chips * batch,
        updates=small.updates * small.batch_size * games // (small.parallel_games * batch),
    )
    return dataclasses.replace(preset, learner=config, minutes=30, checkpoint_seconds=300)


def widened(network: NetworkConfig) -> NetworkConfig:
    return dataclasses.replace(network, channels=MATRIX_UNIT, blocks=6)


def fitting_batch(game: Game, kind: str) -> int:
    """Gives a chip's largest batch. It is smaller on a large board, so that its activations fit."""
    if kind in ("threats", "patterns"):  # They cost the same on any board.
        return _MOST_BATCH
    image = as_image(game.features(game.init())).shape[:2]
    vectors = math.prod(image) if game.lines is None else sum(game.lines.shape)
    return min(max(2 ** round(math.log2(_VECTORS / vectors)), MATRIX_UNIT), _MOST_BATCH)


def _or_at_hand(device_kind: str) -> str:
    return device_kind or jax.local_devices()[0].device_kind
