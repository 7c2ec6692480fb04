"""Numerics decide no verdict."""

import json
import subprocess
import sys

import pytest

from stibook.book import catalogue
from tests.papers.stored import stored_verdicts

# In a new process, because claims keep the fits and runs that they share.
TIGHTER = """
import json, sys
from stibook.analysis import solving
from stibook.command.listings import claim_records

solving.RTOL /= 100
print(json.dumps({claim["id"]: claim["verdict"] for claim in claim_records(sys.argv[1])}))
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue.names_in("papers"))
def test_no_verdict_changes_with_a_hundredfold_tighter_solver(name):
    tighter = json.loads(subprocess.check_output([sys.executable, "-c", TIGHTER, name]))
    assert tighter == stored_verdicts(name)
