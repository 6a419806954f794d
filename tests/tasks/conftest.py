import pytest


@pytest.fixture(scope="module", autouse=True)
def _steps_alone(unpublished):
    """Publishing is tested with the flows and the warehouse."""
