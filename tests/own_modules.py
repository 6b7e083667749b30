"""Networks as users write them."""

import jax
import jax.numpy as jnp
from flax import linen, nnx

from boardrl_jax import networks


class Small(nnx.Module):
    """With batch statistics, dropout, and a head that only an extra loss uses."""

    def __init__(self, game, rngs, channels=6, activation=jax.nn.relu):
        self.activation = activation
        self.conv = nnx.Conv(game.features(game.init()).shape[-1], channels, (3, 3), rngs=rngs)
        self.norm = nnx.BatchNorm(channels, momentum=0.5, rngs=rngs)
        self.dropout = nnx.Dropout(0.25, rngs=rngs)
        self.mix = nnx.Linear(channels, channels, rngs=rngs)
        self.policy = nnx.Linear(channels, 1, rngs=rngs)
        self.value = nnx.Linear(channels, 1, rngs=rngs)
        self.spare = nnx.Linear(channels, 1, rngs=rngs)

    def trunk(self, x):
        return self.mix(self.dropout(self.activation(self.norm(self.conv(x)))))

    def __call__(self, x):
        x = self.trunk(x)
        return self.policy(x).reshape(len(x), -1), jnp.tanh(self.value(x.mean((1, 2))))[:, 0]


class SmallLinen(linen.Module):
    channels: int = 6

    @linen.compact
    def __call__(self, x, train: bool):
        x = linen.BatchNorm(not train, momentum=0.5)(linen.Conv(self.channels, (3, 3))(x))
        x = linen.Dense(self.channels)(linen.Dropout(0.25)(linen.relu(x), deterministic=not train))
        value = linen.Dense(1, name="value")(x.mean((1, 2)))
        return linen.Dense(1, name="policy")(x).reshape(len(x), -1), jnp.tanh(value)[:, 0]


class WithAnotherHead(nnx.Module):
    """It wraps one of ours, and takes its mode and its keys with each call."""

    def __init__(self, game, rngs):
        self.body = networks.Lines(game, rngs, channels=8, blocks=1)
        self.dropout = nnx.Dropout(0.25)
        self.head = nnx.Linear(8, 2, rngs=rngs)

    def encode(self, game, state):
        return self.body.encode(game, state)

    def __call__(self, lines, playable, *, train, rngs):
        cells = self.body.trunk(lines, playable)
        out = self.head(self.dropout(cells, deterministic=not train, rngs=rngs))
        return out[..., 0], jnp.tanh(out[..., 1].mean(axis=1))


class Spectral(Small):
    """No weights file has a Fourier transform."""

    def __call__(self, x):
        return super().__call__(jnp.fft.fft(x, axis=1).real)


def make(game, rngs, channels=6):
    return Small(game, rngs, channels)


def make_linen(game, rngs):
    return SmallLinen()
