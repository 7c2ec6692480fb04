"""`stibook check`: compare what chapters give with their baselines, or store it as those."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat

from stibook.book import baselines, catalogue
from stibook.command import report
from stibook.command.executing import execute, outputs, pictures
from stibook.command.listings import claim_records
from stibook.files import BOOK, PLOTTED_VARIABLE, draft_of
from stibook.plot import comparing


def check_chapters(chapters: Sequence[str], accept: bool) -> bool:
    """Print what moved in each chapter, and write the page of differences. Returns if any did."""
    here = [str(x) for x in sorted(Path().glob("*.ipynb")) if catalogue.name_in(x) == x.stem]
    if not (chapters or here or Path.cwd().is_relative_to(BOOK)):
        raise ValueError(
            "There is no chapter in this folder. Name a notebook, or one of the book's."
        )
    found = [catalogue.find(chapter)[1] for chapter in chapters or here or catalogue.notebooks()]
    for path in found:
        if not (accept or path.with_suffix(".baselines").is_dir()):
            raise ValueError(f"{path.name} has no baselines. Store them: stibook check --accept")
    moved = {}
    for path in found:
        moved[path.name] = items = _check(path, accept)
        summary = "stored" if accept else f"{len(items)} moved" if items else "nothing moved"
        print(
            "\n".join(f"{path.stem}: {x}" for x in [*(x.line for x in items), summary]), flush=True
        )
    if page := report.write({title: items for title, items in moved.items() if items}):
        print(f"Open {page}")
    return bool(page)


def _check(path: Path, accept: bool) -> list[report.Item]:
    """What differs from the notebook's baselines. To `accept` rewrites that, and its outputs."""
    folder, source, verdicts = path.with_suffix(".baselines"), path.read_bytes(), _verdicts(path)
    with TemporaryDirectory(prefix="stibook-") as scratch:
        notebook = execute(path, path.parent, {PLOTTED_VARIABLE: scratch})
        old, new = baselines.figures(folder), baselines.figures(Path(scratch))
    before, after = (
        {x.stem: x.read_bytes() for x in folder.glob("figures/*.png")},
        pictures(notebook),
    )
    changed = {x: d for x in old | new if (d := comparing.of_figure(old.get(x), new.get(x)))}
    sentences, judged = folder / "sentences.txt", folder / "verdicts.json"
    said = sentences.read_text(encoding="utf-8") if sentences.exists() else ""
    stored = json.loads(judged.read_bytes()) if judged.exists() else {}
    rejudged = baselines.of_verdicts(stored, verdicts)
    items = [
        *(report.figure(x, d, before.get(x), after.get(x)) for x, d in changed.items()),
        *(report.sentence(*pair) for pair in baselines.of_sentences(said, _sentences(notebook))),
        *(report.Item(f"claim {line}") for line in rejudged),
    ] * folder.exists()
    if accept:
        if path.read_bytes() != source:
            raise ValueError(
                f"{path.name} was saved while it ran, so nothing is stored. Try again."
            )
        folder.mkdir(exist_ok=True)
        for figure in changed:  # the others keep their last digits
            for file in folder.glob(f"figures/{figure}.*"):
                file.unlink()
            if figure in new:
                baselines.store(folder / "figures" / f"{figure}.json", new[figure])
        for figure, png in after.items():
            (folder / "figures" / f"{figure}.png").write_bytes(png)
        if rejudged:
            baselines.store(judged, verdicts)
        sentences.write_text(_sentences(notebook), encoding="utf-8", newline="\n")
        with draft_of(path) as draft:
            nbformat.write(notebook, draft)
    return items


def _sentences(notebook: Any) -> str:
    """All that it computes in words and numbers, each output in its most readable form."""
    forms = ["text/markdown", "text/latex", "text/plain"]
    worded = (x for x in outputs(notebook) if "figure" not in x.get("metadata", {}))
    shown = (x.get("data") or {"text/plain": x.get("text", "")} for x in worded)
    text = "\n".join(next((data[form] for form in forms if form in data), "") for data in shown)
    lines = re.sub(r" at 0x[\da-fA-F]+", "", text).splitlines()  # where an object is in memory
    return "".join(f"{line.rstrip()}\n" for line in lines if line.strip())


def _verdicts(path: Path) -> dict[str, Any]:
    """What is stored of the records that `stibook claims --json` prints."""
    found: dict[str, Any] = {}
    for record in claim_records(str(path)):
        values = [x["computed"] for x in [record, *record["choices"], *record["readings"]]]
        numbers = [y for x in values for y in (x.values() if isinstance(x, dict) else [x])]
        found[record["id"]] = {key: str(record[key]) for key in ["printed", "verdict"]}
        found[record["id"]]["computed"] = [float(f"{x:.9g}") for x in numbers]
    return found
