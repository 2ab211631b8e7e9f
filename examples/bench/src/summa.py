"""summa.py SIZE: does what `summa` does with numpy, and prints the time and the norm."""

import sys
import time

import numpy

start = time.perf_counter()
k = numpy.arange(float(sys.argv[1]))
a, b = 1 / numpy.add.outer(k, k + 1), numpy.subtract.outer(k, k)
norm = numpy.linalg.norm(a @ b)
print(time.perf_counter() - start, norm)
