"""Put on the path of the commands under test, which must run as they do for a user: without pandas."""

raise ModuleNotFoundError("No module named 'pandas'", name="pandas")
