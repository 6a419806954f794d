import pytest

from tests.extract_support import Reader


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path)
