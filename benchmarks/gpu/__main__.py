"""`make gpu-check`: compiles our programs for an A100 and a T4, and fails if one breaks a limit."""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import jax
import tyro

from benchmarks.gpu.cards import CARDS, Card, devices_of, load_compiler
from benchmarks.gpu.kernels import Launches
from benchmarks.gpu.programs import CASES
from benchmarks.hlo import print_row
from boardrl_jax.learners import memory
from games.errors import unknown

_SHARE_OF_MEMORY = 0.75  # that JAX takes of a card
_COLUMNS = (
    *("Program", "Card", "Compile, s", "Memory, GB", "Kernels", "For each"),
    *("Loops of unknown length", "Fewest kernels a wait"),
)


def main(
    compiler: Path,
    programs: tuple[str, ...] = tuple(CASES),
    cards: tuple[Literal["A100", "T4"], ...] = ("A100", "T4"),
    profile: int = 0,
) -> None:
    """Prints a row for each program and card.

    Args:
        compiler: The folder that holds the CUDA plugin.
        programs: Which to compile.
        cards: What to compile them for.
        profile: Also list where the kernels come from, with this many of the commonest sources.
    """
    for name in set(programs).difference(CASES):
        sys.exit(str(unknown("program", name, CASES)))
    plugin = load_compiler(compiler)
    print(f"JAX {version('jax')}. Nothing here is timed on a GPU.\n")
    print_row(*_COLUMNS)
    print_row(*["---"] * len(_COLUMNS))
    faults = [
        f"{name} on the {card}: {fault}"
        for name in programs
        for card in cards
        for fault in _check(name, CARDS[card], plugin, profile)
    ]
    sys.exit("\n".join(faults) or 0)


def _check(name: str, card: Card, plugin: Any, profile: int) -> Iterator[str]:
    began, case = time.monotonic(), CASES[name]
    lowered, work, unit = case.lower(card, devices_of(plugin, card))
    try:
        compiled = lowered.compile()
    except jax.errors.JaxRuntimeError as error:
        yield f"it does not compile: {error}"
        return
    seconds, needed = time.monotonic() - began, memory.needed_by(compiled)
    found = Launches(compiled.as_text())
    total, waits = found.kernels.total(), [kernels for kernels, _ in found.open_loops]
    costs = f"{seconds:.0f}", f"{needed / 1e9:.2f}", f"{total:,}", f"{total / work:,.1f} a {unit}"
    print_row(name, card.kind, *costs, len(waits), min(waits, default=""))
    if profile:
        _print_profile(found, profile)
    yield from case.limits.faults(found, work, card.has_bfloat16)
    if needed > _SHARE_OF_MEMORY * card.memory:
        yield f"it needs {memory.readable(needed)}, which is more than JAX takes of the card"


def _print_profile(found: Launches, count: int) -> None:
    by_part, by_source = Counter[str](), Counter[str]()
    for kernel, launches in found.kernels.items():
        part = " ".join(dict.fromkeys(kernel.scopes[:1] + kernel.scopes[-1:])) or "other"
        by_part[part] += launches
        by_source[f"{part}  {kernel.source[-60:]}"] += launches
    print("   ", ", ".join(f"{part} {launches:,}" for part, launches in by_part.most_common()))
    for source, launches in by_source.most_common(count):
        print(f"{launches:10,}  {source}")


if __name__ == "__main__":
    tyro.cli(main)
