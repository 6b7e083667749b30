"""The hosts find each other before JAX joins them, since JAX aborts if one is missing."""

import contextlib
import ipaddress
import select
import socket
import time

from boardrl_jax.runs.config import HostsConfig
from games import InputError
from games.records.text import printable

SECONDS = 300.0

_RETRY, _GREETING_SECONDS = 0.2, 5.0
_ALL_HERE = "all here"


def meet(config: HostsConfig) -> None:
    """Returns on every host once all have come, and leaves the coordinator's port free."""
    deadline = time.monotonic() + SECONDS
    verdict = _receive(config, deadline) if config.index == 0 else _visit(config, deadline)
    if verdict != _ALL_HERE:
        raise InputError(
            f"{verdict}.\nStart each host with the same --hosts.count and --hosts.coordinator, and "
            "its own --hosts.index."
        )


def listening_address(coordinator: str) -> str:
    """Finds an address that other hosts can reach. Many systems give their name 127.0.1.1."""
    name, port = _split(coordinator)
    with contextlib.suppress(ValueError):
        ipaddress.ip_address(name)
        return coordinator
    with contextlib.suppress(OSError):  # Listening on it then fails, and says why.
        found = [each[4][0] for each in socket.getaddrinfo(name, port, type=socket.SOCK_STREAM)]
        outer = [str(x) for x in found if not ipaddress.ip_address(x).is_loopback]
        if name.lower() != "localhost":
            address = min(outer, key=lambda x: ":" in x, default="0.0.0.0")
            return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
    return coordinator


def _receive(config: HostsConfig, deadline: float) -> str:
    guests: dict[int, socket.socket] = {}
    with contextlib.ExitStack() as connections:
        with _listener(config.coordinator) as listener:
            verdict = _ALL_HERE
            while verdict == _ALL_HERE and len(guests) < config.count - 1:
                listener.settimeout(max(deadline - time.monotonic(), 0.001))
                try:
                    guest = connections.enter_context(listener.accept()[0])
                except TimeoutError:
                    missing = sorted(set(range(1, config.count)) - set(guests))
                    verdict = (
                        f"host {', '.join(map(str, missing[:9]))} did not come in {SECONDS:.0f} s"
                    )
                    break
                # One that has left may come again.
                guests = {index: x for index, x in guests.items() if _is_waiting(x)}
                match _line(guest, _GREETING_SECONDS).split():
                    case ["host", index, "of", count] if index.isdecimal():
                        if count != str(config.count) or int(index) in guests:
                            verdict = f"a host that came as {index} of {count} does not fit in"
                        guests[-1 if int(index) in guests else int(index)] = guest
        for guest in guests.values():
            with contextlib.suppress(OSError):
                guest.sendall(f"{verdict}\n".encode())
    return verdict


def _is_waiting(guest: socket.socket) -> bool:
    """Says whether a guest is still there. Anything more to read is the end of its connection."""
    return not select.select([guest], [], [], 0)[0]


def _visit(config: HostsConfig, deadline: float) -> str:
    cause = "timed out"
    while (left := deadline - time.monotonic()) > 0:
        try:
            with socket.create_connection(_split(config.coordinator), left) as host:
                host.sendall(f"host {config.index} of {config.count}\n".encode())
                return _line(host, SECONDS + _GREETING_SECONDS) or "host 0 left before all had come"
        except OSError as error:
            cause = error.strerror or cause
            time.sleep(_RETRY)
    return f"host 0 did not answer at {config.coordinator} in {SECONDS:.0f} s: {cause}"


def _listener(coordinator: str) -> socket.socket:
    address = _split(listening_address(coordinator))
    try:
        family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        return socket.create_server(address, family=family)
    except OSError as error:
        raise InputError(
            f"host 0 cannot listen on {coordinator}: {str(error.strerror).partition(' (')[0]}.\n"
            "Give --hosts.coordinator one of its own addresses, and a free port."
        ) from None


def _line(connection: socket.socket, seconds: float) -> str:
    connection.settimeout(seconds)
    with contextlib.suppress(OSError), connection.makefile("rb") as stream:
        return printable(stream.readline(200).decode(errors="replace"))
    return ""


def _split(address: str) -> tuple[str, int]:
    name, _, port = address.rpartition(":")
    return name.strip("[]"), int(port)
