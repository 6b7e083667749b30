from pathlib import Path
from types import SimpleNamespace

import pytest

from boardrl_jax.core import devices
from games import InputError
from tests.support import ROOT, run_python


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
