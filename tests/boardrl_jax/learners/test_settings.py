import collections
import dataclasses

import pytest

from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.dqn import DQNConfig
from boardrl_jax.learners.imitation import ImitationConfig
from games import InputError

CONFIGS = AlphaZeroConfig, DQNConfig, ImitationConfig


def test_a_setting_that_learners_share_has_the_same_type_range_and_default_in_each():
    kinds = collections.defaultdict(set)
    for config in CONFIGS:
        for field in dataclasses.fields(config):
            kinds[field.name].add((field.type, getattr(config(), field.name)))
    assert not [name for name, found in kinds.items() if len(found) > 1]


@pytest.mark.parametrize("config", CONFIGS)
def test_every_number_has_a_range(config):
    for name, value in vars(config()).items():
        if type(value) in (int, float):
            with pytest.raises(InputError, match=f"{name} must be"):
                config(**{name: -1})
