//! Benchmark suites and repository chores.
