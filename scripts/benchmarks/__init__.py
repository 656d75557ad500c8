"""The benchmarks. Run them with scripts/benchmark; docs/performance.md describes each."""
