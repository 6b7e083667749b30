"""One stage, in a process of its own. Each result is a line of JSON on its output."""

import contextlib
import json
import pkgutil
import sys

import jax

from benchmarks.device.plan import Plan
from boardrl_jax.core.cores import make_devices


def main(function: str, plan: str) -> None:
    make_devices()
    output = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):
        device = {"device": jax.local_devices()[0].device_kind, "devices": jax.device_count()}
        print(json.dumps(device), file=output, flush=True)
        for name, value in pkgutil.resolve_name(function)(Plan(**json.loads(plan))):
            print(json.dumps({name: value}), file=output, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
