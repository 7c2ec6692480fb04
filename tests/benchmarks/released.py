"""The released commit, unpacked so that its command can be timed beside today's."""

import subprocess
import sys
from pathlib import Path

RELEASED = "112d44f"
CLONE = Path(__file__).parents[2]


def unpack_released(folder):
    archive = subprocess.run(["git", "archive", RELEASED], cwd=CLONE, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a clone that has commit {RELEASED}. Try git fetch --unshallow.")
    # It needs its own entry point, since the installed one names a module that it lacks.
    metadata = folder / "src" / "stibook-0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: stibook\nVersion: 0\n", "utf-8")
    renderer = "[myst_nb.renderers]\nstibook = stibook.chapters.website:Renderer\n"
    (metadata / "entry_points.txt").write_text(renderer, "utf-8")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*pip, "--target", folder / "src", "vl-convert-python"], check=True
    )  # its charts
