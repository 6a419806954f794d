"""The actuarial methods: pure functions over polars and numpy."""
