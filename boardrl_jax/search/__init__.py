"""Searches for any game and any evaluator.

`single` is the one with which weights play. `treeless` and `batched` serve self-play, and the
latter, which is built on mctx, is also the public one. Its names load JAX when they are first used.
"""

from typing import TYPE_CHECKING

from boardrl_jax.core.lazy import attributes

if TYPE_CHECKING:
    from boardrl_jax.search.batched.mctx_functions import for_mctx
    from boardrl_jax.search.batched.standalone import SearchOutput, gumbel, puct

__all__ = ["SearchOutput", "for_mctx", "gumbel", "puct"]


__getattr__ = attributes(
    __name__,
    dict.fromkeys(__all__, f"{__name__}.batched.standalone")
    | {"for_mctx": f"{__name__}.batched.mctx_functions"},
)
