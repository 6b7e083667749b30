"""Batched tree search for any game and any evaluator, on mctx's tree and selection rules.

The public names load JAX when they are first used. `config` and `fallback` need NumPy alone.
"""

from typing import TYPE_CHECKING

from boardrl_jax.core.lazy import attributes

if TYPE_CHECKING:
    from boardrl_jax.search.batched.mctx_functions import for_mctx
    from boardrl_jax.search.batched.standalone import SearchOutput, gumbel, puct

__all__ = ["SearchOutput", "for_mctx", "gumbel", "puct"]


__getattr__ = attributes(
    __name__,
    dict.fromkeys(__all__, f"{__name__}.standalone") | {"for_mctx": f"{__name__}.mctx_functions"},
)
