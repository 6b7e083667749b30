import runpy

from tests.support import ROOT


def test_the_example_plays_its_games_to_the_end(capsys):
    main = runpy.run_path(str(ROOT / "examples" / "hive_through_pgx.py"))["main"]
    # No queen can be surrounded this soon, so any result but a draw would be an illegal move.
    assert main(games=2, simulations=2, max_plies=6).tolist() == [0, 0]
    assert capsys.readouterr().out == "The search won 0, drew 2 and lost 0.\n"
