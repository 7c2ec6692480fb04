import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(autouse=True, scope="session")
def _own_notes_on_files(tmp_path_factory):
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture
def samples():
    """A folder of real files, which are not ours to distribute."""
    if not os.environ.get("STIBOOK_SAMPLES"):
        pytest.skip("STIBOOK_SAMPLES does not name a folder of real files")
    return Path(os.environ["STIBOOK_SAMPLES"])
