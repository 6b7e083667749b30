from pathlib import Path
from types import SimpleNamespace

import pytest

from boardrl_jax.core import cores, devices
from games import InputError
from tests.support import ROOT, run_python, start_python


@pytest.mark.smoke
def test_on_eight_devices():
    file = Path(__file__).with_name("on_eight_devices.py")
    environment = {"BOARDRL_TEST_DEVICES": "8", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    out, _ = run_python("-m", "pytest", file, cwd=ROOT, **environment)
    assert "6 passed" in out


def test_hosts_that_cannot_share_the_games_are_refused():
    three_hosts = [SimpleNamespace(process_index=index) for index in range(3)]
    with pytest.raises(InputError, match="3 hosts cannot share 128 games"):
        devices.data_mesh(128, three_hosts)


ONE_DEVICE_IS_LATE = """
import sys, time
from boardrl_jax.core import cores, devices
import jax, numpy as np
cores._LONGEST_WAIT = int(sys.argv[1])
cores.allow_long_waits()

def late():
    index = jax.lax.axis_index(devices.DATA)
    index = jax.pure_callback(lambda i: time.sleep(3 * int(i)) or i, index, index)
    return jax.lax.psum(index, devices.DATA)

print(jax.jit(devices.on_each_device(devices.data_mesh(2), late, (), devices.COPIED))())
"""


def test_our_limit_is_the_one_that_a_device_waits_for_another():
    others = {"JAX_NUM_CPU_DEVICES": "2", "XLA_FLAGS": ""}
    brief, usual = (
        start_python("-c", ONE_DEVICE_IS_LATE, x, **others) for x in (1, cores._LONGEST_WAIT)
    )
    assert "Termination timeout" in brief.communicate()[1] and usual.communicate()[0] == "1\n"
