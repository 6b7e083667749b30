"""A transformer of one's own: trained by AlphaZero, and exported to play with NumPy alone."""

import jax
import jax.numpy as jnp
import optax
from flax import nnx

import boardrl_jax as brl
import games


class Block(nnx.Module):
    def __init__(self, width: int, rngs: nnx.Rngs) -> None:
        self.norms = nnx.List([nnx.LayerNorm(width, rngs=rngs) for _ in range(2)])
        self.attention = nnx.MultiHeadAttention(2, width, decode=False, rngs=rngs)
        self.widen = nnx.Linear(width, 2 * width, rngs=rngs)
        self.narrow = nnx.Linear(2 * width, width, rngs=rngs)

    def __call__(self, x: jax.Array) -> jax.Array:
        x = x + self.attention(self.norms[0](x))
        return x + self.narrow(nnx.gelu(self.widen(self.norms[1](x))))


class Transformer(nnx.Module):
    def __init__(self, game: games.Game, rngs: nnx.Rngs, width: int = 32, depth: int = 2) -> None:
        rows, cols, planes = game.features(game.init()).shape
        self.embed = nnx.Linear(planes, width, rngs=rngs)
        self.places = nnx.Param(0.1 * jax.random.normal(rngs.params(), (rows * cols, width)))
        self.blocks = nnx.Sequential(*(Block(width, rngs) for _ in range(depth)))
        self.norm = nnx.LayerNorm(width, rngs=rngs)
        self.policy = nnx.Linear(width, 1, rngs=rngs)
        self.value = nnx.Linear(width, 1, kernel_init=nnx.initializers.zeros, rngs=rngs)

    def __call__(self, planes: jax.Array) -> tuple[jax.Array, jax.Array]:
        cells = planes.reshape(len(planes), -1, planes.shape[-1])  # a token for each
        x = self.norm(self.blocks(self.embed(cells) + self.places[...]))
        return self.policy(x)[..., 0], jnp.tanh(self.value(x.mean(axis=1)))[:, 0]


def main(spec: str = "gomoku:size=6,k=4", minutes: float = 3, count: int = 100) -> None:
    game = brl.make(spec)
    network = Transformer(game, nnx.Rngs(0))
    optimizer = optax.adamw(optax.warmup_constant_schedule(0, 3e-3, 100))
    flags: dict = {"out": "runs/transformer", "minutes": minutes, "evaluation": {"every": 0}}
    run = brl.train("alphazero", game=game, network=network, optimizer=optimizer, **flags)
    model = brl.load(run.weights)  # The file needs neither JAX nor the classes above.
    print("It opens at", game.format_move(game.init(), model.best_move(game.init())))
    print("Against greedy:", brl.arena.match(game, f"{run.weights}:sims=0", "greedy", games=count))


if __name__ == "__main__":
    main()
