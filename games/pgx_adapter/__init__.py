"""pgx's deterministic two-player games of perfect information. They need JAX."""

from games.pgx_adapter.environment import State
from games.pgx_adapter.game import IDS, Pgx

__all__ = ["IDS", "Pgx", "State"]
