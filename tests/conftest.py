import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds `data/` and `instances/`, which belong to others."""
    folder = os.environ.get("MPCHOICE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MPCHOICE_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)
