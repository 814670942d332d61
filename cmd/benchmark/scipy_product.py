"""Prints the median seconds of A @ Z for a Gset file and 16 float32 columns."""
import statistics
import sys
import timeit

import numpy as np
import scipy.sparse

numbers = np.fromfile(sys.argv[1], sep=" ")
n, edges = int(numbers[0]), numbers[2:].reshape(-1, 3)
ends = edges[:, :2].astype(np.int32).T - 1
upper = scipy.sparse.coo_matrix((edges[:, 2].astype(np.float32), tuple(ends)), shape=(n, n))
A = (upper + upper.T).tocsr()
Z = np.random.default_rng(1).standard_normal((n, 16), dtype=np.float32)
print(statistics.median(timeit.repeat(lambda: A @ Z, number=1, repeat=max(15, 20_000_000 // n))))
