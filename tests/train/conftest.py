import contextlib
import sys
import tempfile
from pathlib import Path

import pytest

from boardrl_jax.runs import session
from tests.support import start_python

FORKING = Path(__file__).with_name("forking.py")
LEARNERS = {}


@pytest.fixture(scope="module", autouse=True)
def learners_traced_once():
    """Runs with the same settings and objects share a learner. A command makes its own."""

    def learner(plan, make=session.new_learner):
        key = plan.game, plan.learner, *map(id, plan.own)  # The learner keeps those objects alive.
        if key not in LEARNERS:
            LEARNERS[key] = make(plan)
        return LEARNERS[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "new_learner", learner)
        yield


@contextlib.contextmanager
def fork_server(prefix=(), **environment):
    """Gives a `prefix` for `run_python` and `start_python`, with which a command starts sooner."""
    if sys.platform != "linux":  # Elsewhere the system's libraries do not survive a fork.
        yield prefix
        return
    with tempfile.TemporaryDirectory() as folder:  # pytest's paths may be too long for a socket.
        address = f"{folder}/socket"
        server = start_python(FORKING, address, prefix=prefix, **environment)
        try:
            assert server.stdout.readline(), server.stderr.read()
            yield [sys.executable, "-S", "-P", FORKING, address]
        finally:
            server.kill()
            server.communicate()


@pytest.fixture(scope="session")
def forked(compilation_cache):
    with fork_server() as prefix:
        yield prefix
