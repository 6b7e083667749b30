"""The counts behind `make tpu-check`, on programs that are small enough to count by eye."""

import jax
import numpy as np

from benchmarks.products import matrix_flops
from benchmarks.tpu import hlo
from boardrl_jax.networks.convolution import convolve

PROGRAM = """
%fused (a: f32[4]) -> f32[4] {
  %a = f32[4]{0} parameter(0)
  ROOT %g = f32[4]{0} gather(%a, %a), metadata={op_name="jit(f)/play/while/body/search/gather"}
}
%yes (b: f32[4]) -> f32[4] {
  %b = f32[4]{0:S(1)} parameter(0)
  ROOT %lookup = f32[4]{0:S(1)} fusion(%b), kind=kCustom, calls=%fused
}
%no (c: f32[4]) -> f32[4] {
  ROOT %c = f32[4]{0} parameter(0)
}
%test (d: s32[]) -> pred[] {
  %d = s32[] parameter(0)
  %limit = s32[]{:T(128)} constant(32)
  ROOT %less = pred[] compare(%d, %limit), direction=LT
}
%body (e: f32[9,3]) -> f32[9,3] {
  %e = bf16[9,3]{1,0:T(8,128)(2,1)} parameter(0)
  %either = f32[4]{0} conditional(%e, %e, %e), true_computation=%yes, false_computation=%no
  ROOT %power = f32[9,3]{1,0:T(8,128)S(1)} exp2(%e), backend_config={"estimated_cycles":"70"}
}
ENTRY %main (x: f32[9,3]) -> f32[4] {
  %x = f32[4]{0} parameter(0)
  %loop = (s32[], f32[9,3]) while(%x), condition=%test, body=%body
  ROOT %mean = f32[4]{0} all-reduce(%x), to_apply=%no
}
"""


def test_operations_know_their_scope_their_runs_and_their_padded_traffic():
    lookup, power, mean = hlo.operations(PROGRAM)
    assert (lookup.count("gather"), lookup.scopes, lookup.runs) == (1, ("play", "search"), 32)
    assert (power.memory_bytes, power.cycles) == (2 * 16 * 128, 70)
    assert (mean.count(*hlo.COLLECTIVES), mean.count("gather"), mean.runs) == (1, 0, 1)


def test_matrix_operations_count_as_often_as_their_loop_runs():
    def program(x, image):
        x = jax.lax.fori_loop(0, 7, lambda _, x: x @ np.ones((3, 3)), x)
        return x, convolve(image, np.ones((3, 3, 2, 5), np.float32))

    traced = jax.jit(program).trace(np.ones((4, 3)), np.ones((1, 6, 6, 2), np.float32))
    assert matrix_flops(traced.jaxpr) == 7 * 2 * 4 * 3 * 3 + 2 * 36 * 5 * 18
