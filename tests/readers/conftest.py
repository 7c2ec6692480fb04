import re
import warnings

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
def offers():
    """Run a call that must be refused. Gives the message, and what each call in it reads."""

    def follow(read, *arguments, **options):
        with pytest.raises(ValueError, match=r"\n  read_") as refusal:
            read(*arguments, **options)
        calls = re.findall(r"^  (.*)", str(refusal.value), re.MULTILINE)
        with warnings.catch_warnings(action="ignore"):
            return str(refusal.value), [eval(call, {read.__name__: read}) for call in calls]

    return follow
