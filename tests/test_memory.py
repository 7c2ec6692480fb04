import pytest

from stibook import memory


def test_half_of_the_memory_is_the_limit(monkeypatch):
    monkeypatch.setattr(memory, "_installed", lambda: 8e9)
    memory.require_memory(4e9, "A job", "Shrink it.")
    with pytest.raises(
        ValueError, match=r"^A job would need about 4\.1 GB, .* 4\.0 GB\. Shrink it"
    ):
        memory.require_memory(4.1e9, "A job", "Shrink it.")
