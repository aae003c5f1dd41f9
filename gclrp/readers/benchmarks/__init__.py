"""Public location-routing instances."""

from gclrp.readers.benchmarks.instances import PAPER_SIZES, Benchmark, read_benchmark

__all__ = ["PAPER_SIZES", "Benchmark", "read_benchmark"]
