"""Finds what a package's modules declare, so that a new table, extract or section needs no list kept by hand."""

import importlib
import pkgutil


def declared_in(package: str) -> list[object]:
    """Every distinct top-level object of the package's modules, by module name and then in order of definition."""
    found: dict[int, object] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        found |= {id(value): value for value in vars(importlib.import_module(module.name)).values()}
    return list(found.values())
