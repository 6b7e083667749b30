"""Runs Python commands in forks of a process that has imported JAX, but has not started it.

The imports would take half of each command's time. `forking.py SOCKET` serves until its input ends.
`forking.py SOCKET python ARGUMENTS` stands in for that command: it lends the fork its streams, its
folder and its environment, passes signals on, and ends as the fork does.
"""

import contextlib
import gc
import json
import os
import runpy
import select
import signal
import socket
import sys
import threading

from tests.frames import with_room

STREAMS = [0, 1, 2]
IMPORTS = "flax.linen, flax.nnx, mctx, orbax.checkpoint, tyro, boardrl_jax.runs.session"


def stand_in(address, arguments):
    server = socket.socket(socket.AF_UNIX)
    server.connect(address)
    socket.send_fds(server, [b"\n"], STREAMS)
    server.sendall(json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
    answers = server.makefile()
    fork = int(answers.readline())
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda number, _: os.kill(fork, number))
    code = int(answers.readline())
    if code < 0:
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        signal.raise_signal(-code)
    sys.exit(code)


def serve(address):
    exec(f"import {IMPORTS}")
    listener = socket.create_server(address, family=socket.AF_UNIX)
    gc.freeze()  # Else each fork would copy all of memory as it collects.
    forks = {}
    print("ready", flush=True)
    while sys.stdin not in (ready := select.select([sys.stdin, listener], [], [], 0.02)[0]):
        if ready:
            client = listener.accept()[0]
            if not (fork := os.fork()):
                return become_command(client)
            forks[fork] = client
        for fork in list(forks):
            ended, status = os.waitpid(fork, os.WNOHANG)
            if ended:
                answer(forks.pop(fork), os.waitstatus_to_exitcode(status))
    return None


def answer(client, code):
    with client, contextlib.suppress(OSError):  # It may have been killed.
        client.sendall(b"%d\n" % code)


def become_command(client):
    import jax

    for given, stream in zip(socket.recv_fds(client, 1, len(STREAMS))[1], STREAMS, strict=True):
        os.dup2(given, stream)
        os.close(given)
    (option, target, *others), folder, environment = json.loads(client.makefile().readline())
    client.sendall(b"%d\n" % os.getpid())

    def die_with_client():
        client.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=die_with_client, daemon=True).start()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    jax.config.update("jax_num_cpu_devices", int(environment.get("JAX_NUM_CPU_DEVICES", -1)))
    sys.argv, sys.path[0] = [option, *others], folder
    if option == "-m":
        runpy.run_module(target, run_name="__main__", alter_sys=True)
    else:
        exec(target, {"__name__": "__main__"})


if __name__ == "__main__":
    if len(sys.argv) > 2:
        stand_in(sys.argv[1], sys.argv[3:])
    with_room(serve, sys.argv[1])
