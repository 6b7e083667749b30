"""`boardrl games`."""

import dataclasses

import games
from games.pgx_adapter import IDS
from games.registry import BUILT_IN


@dataclasses.dataclass
class Games:
    def run(self) -> None:
        descriptions = {games.make(name).spec: kind.__doc__ for name, kind in BUILT_IN.items()} | {
            "pgx:<id>": f"{', '.join(IDS)}.",
            "package.module:Class": "Your own subclass of games.Game.",
        }
        for spec, description in descriptions.items():
            print(f"{spec}\n    {description}")
