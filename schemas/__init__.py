"""Contracts: the shape of every extract, setting and result table."""
