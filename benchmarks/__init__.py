"""Benchmarks, and the seeded memo histories that the tests share with them."""
