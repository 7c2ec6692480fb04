import subprocess
import sys

import pytest

from stibook import memory


def test_half_of_the_memory_is_the_limit(monkeypatch):
    monkeypatch.setattr(memory, "_installed", lambda: 8e9)
    memory.require_memory(4e9, "A job", "Shrink it.")
    with pytest.raises(
        ValueError, match=r"^A job would need about 4\.1 GB, .* 4\.0 GB\. Shrink it"
    ):
        memory.require_memory(4.1e9, "A job", "Shrink it.")


def test_a_cap_on_the_process_counts_as_the_machines_memory():
    code = "from stibook.memory import require_memory; require_memory(2e9, 'It', 'Do less.')"
    command = ["sh", "-c", 'ulimit -v 2000000 && exec "$0" -c "$1"', sys.executable, code]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "It would need about 2.0 GB" in done.stderr
