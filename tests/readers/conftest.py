import os
from pathlib import Path

import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes exactly as given, and return the path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def samples():
    """A folder of real files, which are not ours to distribute."""
    if not os.environ.get("STIBOOK_SAMPLES"):
        pytest.skip("STIBOOK_SAMPLES does not name a folder of real files")
    return Path(os.environ["STIBOOK_SAMPLES"])
