"""Hosts that are missing or misnumbered, on loopback alone."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from boardrl_jax.runs.config import HostsConfig
from boardrl_jax.runs.hosts import meeting
from games import InputError


@pytest.fixture
def meet(monkeypatch):
    """Gives each host's error, or None."""
    monkeypatch.setattr(meeting, "SECONDS", 1.5)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"127.0.0.1:{spare.getsockname()[1]}"

    def outcomes(*hosts):
        with ThreadPoolExecutor(len(hosts)) as threads:
            calls = [threads.submit(meeting.meet, HostsConfig(n, i, address)) for i, n in hosts]
        return [call.exception() and str(call.exception()) for call in calls]

    return outcomes


def test_hosts_meet_in_any_order(meet):
    assert meet((2, 3), (1, 3), (0, 3)) == [None] * 3


@pytest.mark.parametrize(
    ("hosts", "fragment"),
    [
        ([(0, 3), (1, 3)], "host 2 did not come"),
        ([(1, 2)], "host 0 did not answer"),
        ([(0, 3), (1, 3), (1, 3)], "came as 1 of 3"),
        ([(0, 2), (1, 3)], "came as 1 of 3"),
    ],
)
def test_every_host_is_told_what_is_wrong(meet, hosts, fragment):
    assert all(fragment in error for error in meet(*hosts))


@pytest.mark.parametrize(
    ("name", "addresses", "chosen"),
    [
        ("mine", ["127.0.1.1"], "0.0.0.0"),
        ("mine", ["127.0.1.1", "fd00::2", "10.0.0.2"], "10.0.0.2"),
        ("mine", ["fd00::2"], "[fd00::2]"),
        ("localhost", ["127.0.0.1"], "localhost"),
        ("127.0.1.1", ["127.0.1.1"], "127.0.1.1"),
    ],
)
def test_a_host_name_never_means_loopback(monkeypatch, name, addresses, chosen):
    found = [(0, 0, 0, "", (address, 7000)) for address in addresses]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    assert meeting.listening_address(f"{name}:7000") == f"{chosen}:7000"


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        config = HostsConfig(2, 0, f"127.0.0.1:{busy.getsockname()[1]}")
        with pytest.raises(InputError, match=r"cannot listen on .* in use"):
            meeting.meet(config)


def test_a_host_that_has_left_is_not_counted(meet, monkeypatch):
    line = meeting._line

    def impatient(connection, seconds):
        return line(connection, 0.3 if seconds > meeting._GREETING_SECONDS else seconds)

    def late(config, deadline, visit=meeting._visit):
        time.sleep(0.9 * (config.index == 2))
        return visit(config, deadline)

    monkeypatch.setattr(meeting, "_line", impatient)
    monkeypatch.setattr(meeting, "_visit", late)
    assert "host 1 did not come" in meet((0, 3), (1, 3), (2, 3))[0]
