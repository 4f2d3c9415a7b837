"""The experiments that the benchmarks report and the tests check."""
