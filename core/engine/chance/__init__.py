"""Runs with chance in them, side by side in SIMD lanes: environmental noise, and individuals."""
