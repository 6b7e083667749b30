import functools

import pytest

from boardrl_jax.learners.own_parts import NO_PARTS
from boardrl_jax.runs import session


@functools.cache
def shared(kind, game, config):
    return kind(game, config)


@pytest.fixture(scope="module", autouse=True)
def learners_traced_once():
    """Runs with the same settings share a learner. The commands that tests start make their own."""

    def learner(plan, make=session.new_learner):
        is_plain = plan.own == NO_PARTS and not hasattr(plan.learner, "data")
        return shared(plan.trainer.learner, plan.game, plan.learner) if is_plain else make(plan)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "new_learner", learner)
        yield
