"""The tests' processes spend most of their short lives importing, and a fifth of that is the garbage collector."""

import gc

gc.set_threshold(200_000, 50, 50)
