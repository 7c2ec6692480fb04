import os
import shutil

import pytest


@pytest.fixture(scope="session")
def program():
    """Find a program by any of its names. Without it a test skips, or fails in CI."""

    def find(*names):
        for path in filter(None, map(shutil.which, names)):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find
