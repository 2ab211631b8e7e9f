"""tables.py read FILE | join ROWS: does the work with polars, and prints its time and a hash of its result."""

import sys
import time

import numpy
import polars


def elements(count):
    """The random input of `element` in main.rs."""
    z = numpy.arange(1, count + 1, dtype=numpy.uint64) * numpy.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> numpy.uint64(30)) * numpy.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> numpy.uint64(27)) * numpy.uint64(0x94D049BB133111EB)
    return z ^ z >> numpy.uint64(31)


def timed(work):
    # The first run starts the threads, and loads the code.
    work()
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


if sys.argv[1] == "read":
    seconds, table = timed(lambda: polars.read_csv(sys.argv[2]))
    words = table.to_numpy(order="c").view(numpy.uint64).sum(axis=1)
else:
    rows = int(sys.argv[2])
    keys = elements(rows // 10)
    a = polars.DataFrame({"key": keys[elements(rows) % numpy.uint64(len(keys))], "x": numpy.arange(rows, dtype=numpy.uint64)})
    b = polars.DataFrame({"key": keys, "y": numpy.arange(len(keys), dtype=numpy.uint64)})
    seconds, table = timed(lambda: a.join(b, on="key").sort("key"))
    # polars does not promise an order among equal keys, and is not timed for giving one.
    words = table.sort("key", "x").to_numpy().sum(axis=1)
print(seconds, (words * elements(len(words))).sum())
