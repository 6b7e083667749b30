"""`boardrl arena`."""

import dataclasses
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults, specs
from boardrl_jax.apps.cli import progress
from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core.files import output_path, user_path
from boardrl_jax.runs.reports.display import warn
from games import Game, InputError

if TYPE_CHECKING:
    from boardrl_jax.arena import Tournament


@dataclasses.dataclass
class Arena:
    agents: Annotated[Positional[tuple[str, ...]], arg(metavar="AGENT")]
    """random, greedy, perfect, minimax[:depth=N,seconds=S,local=K], mcts[:sims=N,heuristic=true],
    human; reference, an .npz or a run folder with [:sims=N], where 0 is the bare network; or an
    outside engine as uhp:COMMAND or gomocup:COMMAND with [:seconds=S], or uhp's [:depth=N] or
    gomocup's [:nodes=N]."""
    game: str | None = None
    """A game spec, such as gomoku:size=8. By default, that of the first weights."""
    games: int | None = None
    """Games for each pair, by default 100 or all of --openings. Each opening gets both seats."""
    seed: int = 0
    """Seeds the openings and the agents."""
    openings: Annotated[str | None, arg(metavar="FILE")] = None
    """A line of moves for each opening, or games in any record format."""
    opening_plies: int | None = None
    """Random moves at the start of each game, by default 2; or the most to take from --openings."""
    sprt: Annotated[tuple[float, float] | None, arg(metavar="ELO ELO")] = None
    """Stop once it is clear by which of these the first agent is stronger, as in --sprt 0 50."""
    concurrency: int = 1
    """Games with an outside engine that are played at once."""
    history: bool = False
    """Enter each run's snapshots, as bare networks unless it has :sims=N. A lone run implies it."""
    json: bool = False
    """Print the result as one JSON object."""
    csv: Annotated[str | None, arg(metavar="FILE.csv")] = None
    """Write a row for each agent, opponent and seat."""
    svg: Annotated[str | None, arg(metavar="FILE.svg")] = None
    """Write the heat map."""
    save: Annotated[str | None, arg(metavar="FILE")] = None
    """Add the games to this .jsonl file; or .pgn or .txt for Hive, and .sgf or .psq for Gomoku."""
    force: Force = False

    def run(self) -> None:
        from boardrl_jax import arena
        from boardrl_jax.arena.matches import round_robin
        from boardrl_jax.arena.schedule import Schedule

        named = arena.entrants.unique(self._entrants())
        if len(named) < 2:
            raise InputError("give two agents or more, or a run folder with two snapshots or more.")
        has_person = any(map(specs.is_human, self.agents))
        game = defaults.choose_game(self.game, self.agents)
        csv, svg = self._output(self.csv, ".csv", game), self._output(self.svg, ".svg", game)
        schedule = Schedule.of(game, self.games, self.seed, self.openings, self.opening_plies)
        total = schedule.games * math.comb(len(named), 2)
        with progress.bar("Playing", total, is_shown=not has_person) as advance:
            result = round_robin(schedule, named, self.sprt, self.concurrency, self.save, advance)
        for line in _troubles(result):
            warn(line)
        print(result.json() if self.json else _text(result))
        if csv:
            csv.write(result.csv().encode())
        if svg:
            svg.write(result.svg().encode())

    def _output(self, name: str | None, suffix: str, game: Game) -> Output | None:
        if name is None:
            return None
        return Output(output_path(name, suffix), "boardrl arena", game.spec, self.force)

    def _entrants(self) -> Iterator[tuple[str, str]]:
        from boardrl_jax import arena

        runs = {spec: run for spec in self.agents if (run := _run_of(spec))}
        if self.history and not runs:
            raise InputError("--history needs a run folder among the agents.")
        for spec in self.agents:
            if spec in runs and (self.history or len(self.agents) == 1):
                yield from arena.history(runs[spec].subject, **runs[spec].options).items()
            else:
                yield spec, spec


def _run_of(spec: str) -> specs.AgentSpec | None:
    found = specs.weights_of(spec)
    return found if found and user_path(found.subject).is_dir() else None


def _text(result: "Tournament") -> str:
    if len(result.names) > 2:
        return "\n".join([str(result), *_remarks(result)])
    match = result.matches[0, 1]
    verdict = f"{match.sprt}\n" if match.sprt else ""
    counts = f"{match.games} games, {match.distinct_games} distinct"
    return f"{' against '.join(result.names)}\n{counts}: {match}\n{verdict}\n{result}"


def _remarks(result: "Tournament") -> Iterator[str]:
    for pair, match in result.matches.items():
        who = " against ".join(result.names[index] for index in pair)
        if match.move_limits:
            yield f"{who}: {match.move_limits} of {match.games} games ended at the ply cap"
        if match.sprt:
            yield f"{who}, after {match.games} games: {match.sprt}"


def _troubles(result: "Tournament") -> Iterator[str]:
    for pair, match in result.matches.items():
        names = [result.names[index] for index in pair]
        for fault in match.faults:
            loser, winner = names[fault.agent], names[1 - fault.agent]
            yield f"{loser} lost game {fault.game} against {winner}: it {fault.cause}."
        for name, count in zip(names, match.overruns, strict=True):
            if count:
                yield f"{name} went over its time in {count} of its moves."
