"""Sections that hold a table for each treaty, pool or group, under a name of the user's choosing."""

from typing import Annotated, Any, ClassVar

from pydantic import ConfigDict, Field, model_validator

from schemas.settings.section import Assumption, Table

Amount = Annotated[float, Field(ge=0, strict=True)]
Change = Annotated[float, Field(gt=-1, le=2, strict=True)]
Year = Annotated[int, Field(ge=1990, le=2199)]
RECORDS = ("received", "paid", "filed", "earlier_years", "rate_changes", "member_changes")


class ForSegments(Table):
    """What is worked out for several segments together."""

    segments: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """Segments or patterns. By default, all."""


class Named(Assumption):
    """A subclass gives `__pydantic_extra__` the type of its tables."""

    model_config = ConfigDict(extra="allow")
    optional = True
    whole_book: ClassVar[bool] = True
    entry: ClassVar[type[ForSegments]]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for name, value in values.items() if isinstance(values, dict) else ():
            if not isinstance(value, dict | Table):
                raise ValueError(f"{name} must be under a name, as in [{cls.section}.NAME]")
        return values

    @classmethod
    def overlaid(cls, under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
        """A dated table changes the keys that it gives, and adds to the records of cash and of years."""
        merged = under | over
        for name in under.keys() & over.keys():
            if isinstance(old := under[name], dict) and isinstance(new := over[name], dict):
                both = [key for key in RECORDS if isinstance(old.get(key), dict) and isinstance(new.get(key), dict)]
                merged[name] = old | new | {key: old[key] | new[key] for key in both}
        return merged
