"""Q as a weighted sum of a game's few hand-made features."""

from collections.abc import Sequence

import numpy as np

from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.network import Params
from games.advice import MoveFeatures
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import State

WEIGHTS = "features/w"
POINTS_PER_LOGIT = 50.0


class LinearQ(LayeredNetwork):
    """Q counts the mover's own rewards and not its chances, so the value is always 0."""

    learners = ("linear_q",)

    @property
    def features(self) -> MoveFeatures:
        advice = self.game.advice
        features = advice.features if self.config.kind == "linear" else advice.extended_features
        if features is None:
            raise InputError(
                f"linear Q needs hand-made features, which halma has and {self.game.name} has not."
                f"\nUse --game=halma, or train {self.game.name} with train.dqn or train.alphazero."
            )
        return features

    def layers(self) -> dict[str, Layer]:
        return {"features": Layer((len(self.features.weights),), has_bias=False)}

    def init(self, seed: int) -> Params:
        return {WEIGHTS: np.array(list(self.features.weights.values()), np.float32)}

    def encode(self, state: State) -> tuple[Array, ...]:
        return tuple(self.features.of(state))

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        q = weighted_sum(params[WEIGHTS], inputs)
        return q / POINTS_PER_LOGIT, namespace(q).zeros(len(q), np.float32)


def weighted_sum(weights: Array, features: Sequence[Array]) -> Array:
    return sum(weight * feature for weight, feature in zip(weights, features, strict=True))
