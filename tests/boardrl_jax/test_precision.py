import dataclasses

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.planning.presets import trainer
from tests.support import random_positions, random_weights, stack

HIGHEST = jax.lax.Precision.HIGHEST
SMALL_HALMA = "halma:size=5,pieces=4"


@pytest.mark.parametrize(
    ("spec", "kind"),
    [
        ("tictactoe", "lines"),
        ("tictactoe", "threats"),
        ("tictactoe", "resnet"),
        ("tictactoe", "board"),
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


def float32_products(jaxpr):
    for step in jaxpr.eqns:
        is_product = step.primitive.name in ("dot_general", "conv_general_dilated")
        # The rules multiply only small whole numbers, which any precision keeps exact.
        is_of_rules = str(step.source_info.name_stack).endswith(("rules", "rules/vmap()"))
        if is_product and not is_of_rules and any(x.aval.dtype == jnp.float32 for x in step.invars):
            yield step
        for inner in jax.extend.core.jaxprs_in_params(step.params):
            yield from float32_products(inner)


@pytest.mark.parametrize(
    ("learner", "spec", "changes"),
    [
        ("alphazero", "gomoku:size=6", {"precision": "bfloat16"}),
        ("dqn", "tictactoe", {"network": NetworkConfig("resnet")}),
        ("dqn", SMALL_HALMA, {"network": NetworkConfig("conv_q"), "precision": "bfloat16"}),
        ("linear_q", SMALL_HALMA, {}),
    ],
)
def test_no_float32_product_is_left_for_an_accelerator_to_round(learner, spec, changes):
    game, kind = games.make(spec), trainer(learner)
    made = kind.learner(game, dataclasses.replace(kind.presets["default"](game).learner, **changes))
    products = list(float32_products(made.iteration.trace(made.layout()).jaxpr.jaxpr))
    assert len(products) >= 3
    assert {str(step.params["precision"]) for step in products} == {str((HIGHEST, HIGHEST))}


def test_a_users_own_choice_of_precision_stands():
    trained = random_weights("tictactoe")
    with jax.default_matmul_precision("default"):
        traced = jax.make_jaxpr(trained.network.predict)(
            trained.params, stack([trained.game.init()])
        )
    assert "dot_general" in str(traced) and "HIGHEST" not in str(traced)
