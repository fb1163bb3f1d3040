"""The cells from which a point can be seen, by symmetric shadow casting."""

import math

import numpy as np

from quakerisk.core.arrays import Bits, Flags, Floats, Integers
from quakerisk.core.kernel import kernel


@kernel
def _mark(visible: Bits, cell: int, columns: int, bit: int) -> None:
    visible[cell // columns // 2, cell % columns // 2, bit // 64] |= np.uint64(1) << np.uint64(bit % 64)


@kernel
def _cast_quadrant(
    clear: Flags, columns: int, origin: int, out: int, side: int, reach: float, bit: int, visible: Bits, wedges: Floats
) -> None:
    """Scan rows at growing depth along the stride `out`. A wedge is a depth and the two slopes that are still lit."""
    wedges[0, 0], wedges[0, 1], wedges[0, 2] = 1.0, -1.0, 1.0
    count = 1
    while count:
        count -= 1
        depth, low, high = int(wedges[count, 0]), wedges[count, 1], wedges[count, 2]
        lit = False
        first, last = math.floor(depth * low + 0.5), math.ceil(depth * high - 0.5)
        for across in range(first, last + 2):
            cell = origin + depth * out + across * side
            is_clear = across <= last and clear[cell]
            edge = (across - 0.5) / depth
            if is_clear and not lit and across > first:
                low = edge
            if is_clear and depth * low <= across <= depth * high and depth**2 + across**2 <= reach**2:
                _mark(visible, cell, columns, bit)
            if lit and not is_clear and depth < reach:
                wedges[count, 0], wedges[count, 1], wedges[count, 2] = depth + 1, low, high if across > last else edge
                count += 1
            lit = is_clear


@kernel
def cast(
    clear: Flags, columns: int, origins: Integers, bits: Integers, reach: float, visible: Bits, wedges: Floats
) -> None:
    """Set bit `bits[k]` in each block of 2 × 2 cells that sees `origins[k]` within `reach` cells."""
    for k in range(origins.size):
        _mark(visible, origins[k], columns, bits[k])
        for out, side in ((1, columns), (-1, columns), (columns, 1), (-columns, 1)):
            _cast_quadrant(clear, columns, origins[k], out, side, reach, bits[k], visible, wedges)
