import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from tests.support import random_positions, random_weights, stack

SMALL_HALMA = "halma:size=5,pieces=4"


@pytest.mark.parametrize(
    ("spec", "kind"),
    [
        ("tictactoe", "lines"),
        ("tictactoe", "threats"),
        ("tictactoe", "resnet"),
        ("tictactoe", "classic"),
        (SMALL_HALMA, "pieces"),
        (SMALL_HALMA, "conv_q"),
    ],
)
def test_bfloat16_is_the_arithmetic_and_not_the_parameters_or_outputs(spec, kind):
    trained = random_weights(spec, kind)
    network, game = dataclasses.replace(trained.network, precision="bfloat16"), trained.game
    positions = random_positions(game, 8)
    actions = np.array([game.legal_actions(state)[0] for state in positions])

    def mean_q(params, network):
        return network.q_values(params, stack(positions), actions, lambda x: x).mean()

    step = jax.jit(jax.value_and_grad(mean_q), static_argnums=1)
    traced = step.trace(trained.params, network)
    products = [
        line
        for line in traced.lower(lowering_platforms=("tpu",)).as_text().splitlines()
        if "stablehlo.dot_general" in line or "stablehlo.convolution" in line
    ]
    assert sum("f32" not in line for line in products) >= 8

    (exact, wanted), (rough, gradients) = (
        step(trained.params, x) for x in (trained.network, network)
    )
    assert all(x.dtype == jnp.float32 for x in (rough, *gradients.values()))
    assert 0 < abs(rough - exact) < 0.02
    ours, theirs = (np.concatenate([*map(np.ravel, x.values())]) for x in (gradients, wanted))
    assert ours @ theirs > 0.99 * np.linalg.norm(ours) * np.linalg.norm(theirs)
