"""Another program, spoken to in lines. Nothing that it does can block or flood the caller."""

import contextlib
import queue
import re
import subprocess
import threading
import time
from collections.abc import Callable
from typing import IO

from boardrl_jax.agents.agent import Forfeit
from boardrl_jax.agents.outside import family
from games.errors import excerpt

MAX_LINE = 2**20
_CHUNK = 2**16


class Silence(Forfeit):
    """No line came before the deadline."""


class Process:
    def __init__(self, command: list[str], env: dict[str, str] | None = None) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                command,
                env=env,
                bufsize=0,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                start_new_session=True,
            )
        except OSError as error:
            raise Forfeit(f"did not start: {error.strerror}") from None
        self._kill_family = family.killer(self._process.pid)
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._chunks: queue.Queue[bytes] = queue.Queue(maxsize=16)
        self._unread = self._last_words = b""
        self._is_closed = False
        self._listener = _in_thread(self._listen, self._process.stderr)
        _in_thread(self._write, self._process.stdin)
        _in_thread(self._read, self._process.stdout)

    def send(self, text: str) -> None:
        self._unsent.put(text.encode())

    def line(self, deadline: float) -> str:
        """The next that is not blank. It may end in CR, LF or both."""
        while True:
            self._unread = self._unread.lstrip()
            if end := re.search(rb"[\r\n]", self._unread):
                line, self._unread = self._unread[: end.start()], self._unread[end.end() :]
                return line.decode("utf-8-sig", errors="replace").strip()
            if len(self._unread) > MAX_LINE:
                raise Forfeit(f"wrote a line of over {MAX_LINE >> 20} MB")
            self._unread += self._chunk(deadline)

    def close(self, farewell: str, patience: float) -> None:
        self.send(farewell)
        self.send("")
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._is_closed = True
        self._kill_family()
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(queue.Full):  # Another thread may be waiting for a line.
            self._chunks.put_nowait(b"")

    def _chunk(self, deadline: float) -> bytes:
        try:
            if (left := deadline - time.monotonic()) <= 0:
                raise queue.Empty
            chunk = self._chunks.get(timeout=left)
        except queue.Empty:
            raise Silence("did not answer in time") from None
        if not chunk:
            self._listener.join(0.2)
            said = self._last_words.decode(errors="replace").strip().rpartition("\n")[2]
            raise Forfeit(f"crashed, saying {excerpt(said)}" if said else "crashed")
        return chunk

    def _write(self, stream: IO[bytes]) -> None:
        for data in iter(self._unsent.get, b""):
            stream.write(data)

    def _read(self, stream: IO[bytes]) -> None:
        chunk = b"start"
        while chunk and not self._is_closed:
            chunk = stream.read(_CHUNK)
            while not self._is_closed:
                with contextlib.suppress(queue.Full):
                    self._chunks.put(chunk, timeout=0.1)
                    break

    def _listen(self, stream: IO[bytes]) -> None:
        while chunk := stream.read(_CHUNK):
            self._last_words = (self._last_words + chunk)[-1000:]


def _in_thread(work: Callable[[IO[bytes]], None], stream: IO[bytes] | None) -> threading.Thread:
    def run() -> None:
        assert stream
        with contextlib.suppress(OSError), stream:
            work(stream)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread
