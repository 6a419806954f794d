"""A synthetic small health insurer, generated from a seed."""
