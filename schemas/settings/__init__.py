"""The model of runout.toml. A module of this package declares each section."""

from functools import cache

from schemas.discovery import declared_in
from schemas.settings.section import Section


@cache
def sections() -> dict[str, type[Section]]:
    return {
        model.section: model
        for model in declared_in(__name__)
        if isinstance(model, type) and issubclass(model, Section) and "section" in vars(model)
    }
