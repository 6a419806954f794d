"""The contracts of the assumption tables that runout.toml can name."""
