"""The book on disk and all of its SQL."""
