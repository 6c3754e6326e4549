"""Verification and experiments: cocotb benches, Monte Carlo runs, word-length studies."""
