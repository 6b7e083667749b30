"""pgx's deterministic two-player games of perfect information. They need JAX."""

from games.pgx_adapter.catalogue import IDS
from games.pgx_adapter.environment import State
from games.pgx_adapter.game import Pgx

__all__ = ["IDS", "Pgx", "State"]
