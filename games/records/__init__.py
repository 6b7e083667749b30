"""Records of games: Hive GameStrings, PGN and SGF, Gomoku's SGF and .psq, and our own."""

from games.records.archives import read_all
from games.records.reading import read
from games.records.record import Record

__all__ = ["Record", "read", "read_all"]
