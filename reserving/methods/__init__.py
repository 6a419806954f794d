"""The methods that estimate incurred claims. A module of this package declares each, as a `Method`."""

from functools import cache

from reserving.arrays import Amounts
from reserving.basis import Basis
from reserving.methods.shape import Estimate, Method
from reserving.methods.young_segments import with_fallback
from reserving.triangles import Triangles
from schemas.discovery import declared_in
from schemas.errors import MissingInputError
from schemas.settings.ibnr import Ibnr
from schemas.wording import first_few


@cache
def methods() -> dict[str, Method]:
    return {method.name: method for method in declared_in(__name__) if isinstance(method, Method)}


def compared_methods(booked: str) -> set[str]:
    """All the methods that are worth showing beside the booked one. `none` estimates nothing."""
    return set(methods()) - {"none"} | {booked}


def booked_estimate(basis: Basis) -> Estimate:
    """The estimate of the method that the settings name, which must have all that it needs."""
    name = basis.settings.method
    estimate = with_fallback(basis, methods()[name].estimate(basis))
    for needed, lacking in estimate.lacks.items():
        if segments := [f'"{one}"' for one, lacks in zip(basis.actual.segments, lacking, strict=True) if lacks]:
            raise MissingInputError(f'Segment {first_few(segments, 5)}: the method "{name}" needs {needed}.')
    return estimate


def incurred_by(triangles: Triangles, **settings: object) -> Amounts:
    """Incurred claims, segment × month, by the method and settings given as keys of [ibnr]."""
    basis = Basis(triangles, Ibnr.parse(settings, "ibnr"))
    return booked_estimate(basis).incurred + basis.added_back
