"""Random streams that depend on the seed and a task's own key, never on the order of work."""

import hashlib

import numpy as np


def stream(seed: int, *key: str | int) -> np.random.Generator:
    digest = hashlib.sha256("\0".join(map(str, (seed, *key))).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))
