#!/usr/bin/python3
"""The Gaussian similarity of all pairs of pixels in a square image: side⁴ entries, never stored.

    entrosdp plugin python > entrosdp_plugin.py
    entrosdp cluster --plugin kernel.py --plugin-arg 64 -k 4
"""

import sys

import numpy as np
from entrosdp_plugin import serve
from numpy.typing import NDArray

side = int(sys.argv[1]) if len(sys.argv) > 1 else 32
width = float(sys.argv[2]) if len(sys.argv) > 2 else 2.0

# The kernel is a product of one factor for each axis.
axis = np.arange(side)
factor = np.exp(-0.5 * (np.subtract.outer(axis, axis) / width) ** 2)


def multiply(x: NDArray[np.floating]) -> NDArray[np.floating]:
    blur = factor.astype(x.dtype)
    along_columns = (blur @ x.reshape(side, -1)).reshape(side, side, -1)
    blurred: NDArray[np.floating] = (blur @ along_columns).reshape(x.shape)
    return blurred - x  # no pixel is its own neighbour


serve(multiply, n=side * side, float32=True)
