"""What several benchmarks need: figures, baselines, and load."""
