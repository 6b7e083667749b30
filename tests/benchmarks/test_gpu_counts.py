"""The counts and limits behind `make gpu-check`, on a program that is small enough to read."""

import pytest

from benchmarks.gpu.kernels import Launches
from benchmarks.gpu.limits import Limits

PROGRAM = """
%second (a: f32[], b: f32[]) -> f32[] {
  %a = f32[] parameter(0)
  ROOT %b = f32[] parameter(1)
}
%writes (c: f32[4]) -> f32[4] {
  %c = f32[4]{0} parameter(0)
  ROOT %s = f32[4]{0} scatter(%c, %c, %c), to_apply=%second, metadata={op_name="f/agreeing/scatter"}
}
%layer (d: f32[4]) -> f32[4] {
  %d = f32[4]{0} parameter(0)
  %e = f32[4]{0} custom-call(%d), metadata={op_name="f/play/network/dot_general"}
  ROOT %f = f32[4]{0} fusion(%e), kind=kInput, calls=%writes
}
%same (g: f32[4]) -> f32[4] {
  ROOT %g = f32[4]{0} parameter(0)
}
%stride (h: f32[4]) -> f32[4] {
  %h = f32[4]{0} parameter(0)
  ROOT %i = f32[4]{0} while(%h), body=%layer, backend_config={"known_trip_count":{"n":"8"}}
}
ENTRY %main (x: f32[4]) -> f32[4] {
  %x = f32[4]{0} parameter(0)
  %y = f32[4]{0} conditional(%x, %x, %x), branch_computations={%same, %layer}
  ROOT %z = f32[4]{0} while(%y), body=%stride, metadata={op_name="f/search/while"}
}
"""


def faults(text, has_bfloat16=False):
    return list(Limits(kernels=9, open_loops=1).faults(Launches(text), 2, has_bfloat16))


def test_a_counted_loop_counts_each_turn_and_an_open_one_waits():
    found = Launches(PROGRAM)
    assert found.kernels.total() == 2 + 8 * 2
    assert found.open_loops == [(16, "f/search/while")]
    assert not faults(PROGRAM)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"n":"8"', '"n":"9"', "launches 20 kernels"),
        ('"n":"8"', '"n":"4"', "waits for the host after every 8 kernels"),
        ("known_trip_count", "other", "2 loops of unknown length"),
        ("%e = f32", "%e = bf16", "uses bfloat16"),
        ("agreeing/", "", "winner is free, at f/scatter"),
        ("network/", "", "not understood"),
    ],
)
def test_each_limit_can_be_broken(old, new, fault):
    assert fault in faults(PROGRAM.replace(old, new))[0]


def test_what_a_card_can_do_or_a_scatter_promises_is_no_fault():
    assert not faults(PROGRAM.replace("%e = f32", "%e = bf16"), has_bfloat16=True)
    free = PROGRAM.replace("agreeing/", "")
    assert not faults(free.replace("to_apply", "unique_indices=true, to_apply"))
    assert not faults(free.replace("f32[] parameter(1)", "f32[] add(%a, %a)"))
