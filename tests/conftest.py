import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.commands import private_environment

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("KCD3S_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip("no reference data; KCD3S_DATA names its folder")
    return folder


@pytest.fixture
def env():
    with private_environment() as variables:
        yield variables
