"""Batched tree search for any game and any evaluator, on mctx's tree and selection rules.

The public names load JAX when they are first used. `config` and `fallback` need NumPy alone.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boardrl_jax.search.mctx_functions import for_mctx
    from boardrl_jax.search.standalone import SearchOutput, gumbel, puct

__all__ = ["SearchOutput", "for_mctx", "gumbel", "puct"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "mctx_functions" if name == "for_mctx" else "standalone"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
