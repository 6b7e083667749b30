"""Our own architectures: named layers, and one forward pass for any kind of array."""

import abc
import dataclasses
import math
from collections.abc import Callable

import numpy as np

from boardrl_jax.networks.network import Network, Params


@dataclasses.dataclass(frozen=True)
class Layer:
    shape: tuple[int, ...]  # of the kernel: [..., inputs, outputs]
    gain: float = 1.0  # on He initialisation
    has_bias: bool = True

    @property
    def deviation(self) -> float:
        return self.gain * math.sqrt(2 / math.prod(self.shape[:-1]))


@dataclasses.dataclass(frozen=True)
class LayeredNetwork(Network):
    """Its parameters are `<layer>/w` and `<layer>/b`, so a file needs only its config."""

    # From a seed to the first parameters, if the user has chosen those by giving a module.
    initial: Callable[[int], Params] | None = dataclasses.field(default=None, compare=False)

    @abc.abstractmethod
    def layers(self) -> dict[str, Layer]: ...

    def shapes(self) -> dict[str, tuple[int, ...]]:
        shapes: dict[str, tuple[int, ...]] = {}
        for name, layer in self.layers().items():
            shapes[f"{name}/w"] = layer.shape
            if layer.has_bias:
                shapes[f"{name}/b"] = layer.shape[-1:]
        return shapes

    def init(self, seed: int) -> Params:
        if self.initial:
            return self.initial(seed)
        rng = np.random.default_rng(seed)
        params = {name: np.zeros(shape, np.float32) for name, shape in self.shapes().items()}
        for name, layer in self.layers().items():
            params[f"{name}/w"] = rng.normal(0, layer.deviation, layer.shape).astype(np.float32)
        return params
