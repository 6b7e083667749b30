"""An engine for either protocol that has one fault, the first time that it is asked to move."""

import os
import sys
import time
from pathlib import Path

protocol, fault, marker = sys.argv[1], sys.argv[2], Path(sys.argv[3])
taken, deaf_until = set(), 0


def misbehave():
    """What it answers in place of a move, if anything."""
    if marker.exists():
        return None
    marker.touch()
    if fault == "crash":
        sys.exit("out of cheese")
    time.sleep({"hang": 600, "late": 0.4}.get(fault, 0))
    while fault == "flood":
        print("MESSAGE", "x" * 1000)
    return {"illegal": "wQ" if protocol == "uhp" else "99,0", "refuse": "err no"}.get(fault)


if protocol == "uhp":
    print("id faulty\nok", flush=True)
for line in sys.stdin:
    word, _, rest = line.strip().partition(" ")
    if protocol == "uhp":
        answer = (misbehave() or "wS1;1;0;wS1\nwS1") if word == "bestmove" else "Base"
        print(answer, "ok", sep="\n", flush=True)
        continue
    if fault.startswith("deaf") and time.monotonic() < deaf_until:
        print(f"ERROR Unknown command: {rest}\n" * bool(rest), end="", flush=True)
        continue
    if word == "ABOUT":
        print('name="faulty"\n' * (fault != "deaf and mute"), end="", flush=True)
        continue
    if word == "INFO":
        with marker.with_name("told").open("a") as told:
            print(os.getpid(), rest, file=told)
    taken |= {",".join((rest or word).split(",")[:2])}
    if word == "START":
        taken = set()
        print("OK", end="\r", flush=True)
    elif word == "PLAY":
        print(rest, flush=True)
        deaf_until = time.monotonic() + 0.03
    elif word in ("BEGIN", "TURN", "DONE"):
        free = next(cell for n in range(25) if (cell := f"{n % 5},{n // 5}") not in taken)
        print("DEBUG thinking", misbehave() or f"SUGGEST {free}", sep="\r\n\r\n", flush=True)
