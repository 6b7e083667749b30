"""What a killed process or a full disk leaves behind."""

import errno
import os

import pytest

from boardrl_jax.core import locks
from games import InputError
from tests.support import run_python

COMPILE = """
import os, sys
for name in [x for x in os.environ if x.startswith("JAX_COMPILATION")]:
    del os.environ[name]
os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
from boardrl_jax.core import compilation_cache
compilation_cache.enable()
import jax
jax.monitoring.register_event_listener(lambda event, **_: "hits" in event and print("hit"))
for name in sys.argv[1:]:
    jax.jit(getattr(jax.numpy, name))(1.0)
"""


@pytest.mark.smoke
def test_a_short_entry_in_the_compilation_cache_is_replaced(tmp_path):
    def hits(*functions):
        out, err = run_python("-c", COMPILE, *functions, XDG_CACHE_HOME=tmp_path, PYTHONWARNINGS="")
        assert not err
        return out.count("hit")

    assert hits("sin", "cos") == 0
    folder = tmp_path / "boardrl" / "jax"
    for entry in folder.glob("*-cache"):
        entry.write_bytes(entry.read_bytes()[:100])
    next(folder.glob("*cos*-atime")).unlink()  # Without it, JAX can write no entry at all.
    assert hits("sin", "cos", "tan") == 0
    assert hits("sin", "cos", "tan") == 3


@pytest.fixture
def no_system_locks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    monkeypatch.setattr(locks, "_SECONDS_BETWEEN_TOUCHES", 0.02)


@pytest.mark.filterwarnings("ignore")
def test_without_system_locks_a_live_holder_is_respected_and_a_dead_one_is_not(
    tmp_path, no_system_locks, monkeypatch
):
    with locks.locked(tmp_path):
        marker = (tmp_path / locks.LOCK).read_text()
        with pytest.raises(InputError, match="in use"), locks.locked(tmp_path):
            pass
    monkeypatch.setattr(locks, "_SECONDS_OF_SILENCE", 0.1)
    (tmp_path / locks.LOCK).write_text(marker.replace(os.uname().nodename, "another-machine"))
    with locks.locked(tmp_path):
        assert "another-machine" not in (tmp_path / locks.LOCK).read_text()
