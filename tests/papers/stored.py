"""The verdicts in a paper's baselines, which `stibook check` holds equal to its claims'."""

import json

from stibook.book import catalogue
from stibook.claims import Verdict


def stored_verdicts(name):
    path = catalogue.notebooks()[name].with_suffix(".baselines") / "verdicts.json"
    return {claim: Verdict(x["verdict"]) for claim, x in json.loads(path.read_bytes()).items()}
