"""Devices that can be compiled for and not run. Making one takes private names of JAX 0.10.2."""

import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

from jax._src.lib import xla_client


class Card(NamedTuple):
    kind: str  # JAX's `device_kind`
    capability: tuple[int, int]
    cores: int
    threads_per_core: int
    shared_kib_per_core: int
    shared_kib_per_block: int
    cache_mib: int
    memory: int
    bytes_per_second: int
    gigahertz: float

    @property
    def has_bfloat16(self) -> bool:
        return self.capability >= (8, 0)


CARDS = {
    "A100": Card("NVIDIA A100", (8, 0), 108, 2048, 164, 163, 40, 40 * 10**9, 1555 * 10**9, 1.41),
    "T4": Card("Tesla T4", (7, 5), 40, 1024, 64, 64, 4, 15 * 10**9, 320 * 10**9, 1.59),
}


def load_compiler(folder: Path) -> Any:
    """Loads the CUDA plugin that `make gpu-check` installed. JAX must not have started yet."""
    plugins = list(folder.glob("jax_plugins/xla_cuda12/*.so"))
    if not plugins:
        sys.exit(f"{folder} has no CUDA compiler: run this as `make gpu-check`.")
    os.environ["XLA_FLAGS"] = f"--xla_gpu_cuda_data_dir={folder.resolve()}/nvidia/cuda_nvcc"
    plugin = xla_client.load_pjrt_plugin_dynamically("cuda", str(plugins[0].resolve()))
    xla_client.initialize_pjrt_plugin("cuda")
    return plugin


def devices_of(plugin: Any, card: Card) -> list[Any]:
    """Makes one such card."""
    major, minor = card.capability
    target = f"""
        platform_name: "CUDA" device_description_str: "{card.kind}"
        dnn_version_info {{ major: 9 minor: 10 }}
        gpu_device_info {{
            cuda_compute_capability {{ major: {major} minor: {minor} }}
            core_count: {card.cores} fpus_per_core: 64 clock_rate_ghz: {card.gigahertz}
            threads_per_core_limit: {card.threads_per_core}
            threads_per_block_limit: 1024 threads_per_warp: 32
            block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
            registers_per_core_limit: 65536 registers_per_block_limit: 65536
            shared_memory_per_core: {card.shared_kib_per_core << 10}
            shared_memory_per_block_optin: {card.shared_kib_per_block << 10}
            shared_memory_per_block: 49152 l2_cache_size: {card.cache_mib << 20}
            device_memory_size: {card.memory} memory_bandwidth: {card.bytes_per_second}
        }}"""
    topology: Any = xla_client.make_c_api_device_topology(
        plugin, "", target_config=target, topology="1x1x1"
    )
    return topology._make_compile_only_devices()
