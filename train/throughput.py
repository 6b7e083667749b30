"""How fast this machine plays and trains: `python -m train.throughput`."""

import sys

from boardrl_jax.apps.cli.throughput import main
from boardrl_jax.runs.reports.throughput import Row, Table, measure

__all__ = ["Row", "Table", "measure"]

if __name__ == "__main__":
    sys.exit(main())
