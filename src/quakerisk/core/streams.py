"""Random streams that depend on the seed and a task's own key, never on the order of work."""

import hashlib

import numpy as np


def _digest(seed: int, key: tuple[object, ...]) -> bytes:
    return hashlib.sha256("\0".join(map(str, (seed, *key))).encode()).digest()


def stream(seed: int, *key: object) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(int.from_bytes(_digest(seed, key), "little")))


def stream_key(seed: int, *key: object) -> np.uint64:
    """The same for kernels, which draw with `draws_kernel.uniform`."""
    return np.uint64(int.from_bytes(_digest(seed, key)[:8], "little"))
