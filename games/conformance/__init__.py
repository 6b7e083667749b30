"""A check that a game keeps the promises of the `Game` interface."""

from games.conformance.faults import ConformanceError
from games.conformance.playouts import check

__all__ = ["ConformanceError", "check"]
