"""Contract reserves: benefit ratio, duration-based, adjusted benefit and tabular."""
