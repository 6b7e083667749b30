"""Batched tree search on mctx's tree, action selection and Q transforms.

`policies.search` is the entry point. `config` and `fallback` need NumPy alone.
"""
