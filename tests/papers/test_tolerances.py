"""Numerics decide no verdict."""

import json
import subprocess
import sys

import pytest

from stibook.chapters import catalogue
from tests.regression import baselines

# In a new process, because claims keep the fits and runs that they share.
TIGHTER = """
import json, sys
from stibook.analysis import solving
from stibook.running.listings import claim_records

solving.RTOL /= 100
print(json.dumps({claim["id"]: claim["verdict"] for claim in claim_records(sys.argv[1])}))
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue.paper_names())
def test_no_verdict_changes_with_a_hundredfold_tighter_solver(name):
    stored = json.loads((baselines.BASELINES / name / "verdicts.json").read_text(encoding="utf-8"))
    tighter = json.loads(subprocess.check_output([sys.executable, "-c", TIGHTER, name]))
    assert tighter == {claim: record["verdict"] for claim, record in stored.items()}
