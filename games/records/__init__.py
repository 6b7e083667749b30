"""Records of games: the formats of Hive's and Gomoku's sites and programs, and our own."""

from games.records.archives import read_all
from games.records.reading import read
from games.records.record import Record

__all__ = ["Record", "read", "read_all"]
