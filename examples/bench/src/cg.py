"""cg.py SIDE OUTPUT: solves the system that `cg` is timed on with scipy, and prints the solver's time."""

import inspect
import sys
import time

import numpy
from scipy import sparse
from scipy.sparse.linalg import cg

side = int(sys.argv[1])
line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
a = sparse.kronsum(line, line, format="csr")
a.eliminate_zeros()
b = a @ numpy.ones(side * side)

# The diagonal is constant, so preconditioning by it, as `cg` does, would only cost time.
tolerance = "rtol" if "rtol" in inspect.signature(cg).parameters else "tol"
start = time.perf_counter()
x, failed = cg(a, b, atol=0.0, **{tolerance: 1e-10})
print(time.perf_counter() - start)
numpy.savetxt(sys.argv[2], x)
sys.exit("no convergence" if failed else 0)
