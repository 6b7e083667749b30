from pathlib import Path
from types import SimpleNamespace

import pytest

from boardrl_jax import devices
from games import InputError
from tests.support import ROOT, run_python


@pytest.mark.smoke
def test_on_eight_devices():
    file = Path(__file__).with_name("on_eight_devices.py")
    out, _ = run_python("-m", "pytest", file, cwd=ROOT, BOARDRL_TEST_DEVICES="8")
    assert "6 passed" in out


def test_hosts_that_cannot_share_the_games_are_refused():
    three_hosts = [SimpleNamespace(process_index=index) for index in range(3)]
    with pytest.raises(InputError, match="3 hosts cannot share 128 games"):
        devices.data_mesh(128, three_hosts)
