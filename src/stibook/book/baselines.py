"""A chapter's baselines, in NAME.baselines beside its notebook: figures, sentences and verdicts."""

import json
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

VERDICT_RTOL = 1e-5


def figures(folder: Path) -> dict[str, Any]:
    """The figures that a folder of baselines holds, by name."""
    return {x.stem: json.loads(x.read_bytes()) for x in sorted(folder.glob("figures/*.json"))}


def store(path: Path, content: Any) -> None:
    """Write JSON with a line for each series or claim, so that a diff shows which changed."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False)
    for opening in ['{"labels":', '{"name":']:
        text = text.replace(opening, "\n" + opening)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace(']}, "', ']},\n"').replace(" \n", "\n") + "\n", encoding="utf-8")


def of_sentences(before: str, after: str) -> list[tuple[str, str]]:
    """The passages of computed text that differ, as pairs of what they were and what they are."""
    old, new, pairs = before.splitlines(), after.splitlines(), list[tuple[str, str]]()
    for kind, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if kind != "equal" and j - i == m - k:  # as when only numbers moved
            pairs += zip(old[i:j], new[k:m], strict=True)
        elif kind != "equal":
            pairs.append((" ".join(old[i:j]), " ".join(new[k:m])))
    return pairs


def of_verdicts(stored: dict[str, Any], judged: dict[str, Any]) -> list[str]:
    """A line for each claim that came, went or changed."""
    lines = [f"{name}: the claim is gone" for name in stored if name not in judged]
    lines += [f"{name}: the claim is new" for name in judged if name not in stored]
    for name in (name for name in stored if name in judged):
        old, new = stored[name], judged[name]
        keys = [key for key in ["verdict", "printed"] if old[key] != new[key]]
        parts = [f"{key} is {new[key]!r}, not {old[key]!r}" for key in keys]
        if len(old["computed"]) != len(new["computed"]):
            parts.append(f"{len(new['computed'])} computed values, not {len(old['computed'])}")
        else:
            pairs = zip(old["computed"], new["computed"], strict=True)
            moved = [(a, b) for a, b in pairs if not abs(b - a) <= VERDICT_RTOL * abs(a)]
            parts += [f"computed {b:.7g}, not {a:.7g}" for a, b in moved[:1]]
        if parts:
            lines.append(f"{name}: {'; '.join(parts)}")
    return lines
