"""One look for every figure. The colours are Okabe and Ito's, chosen for colour-blind readers."""

from typing import Any

import matplotlib.style
from cycler import cycler

WOMEN, MEN = "#D55E00", "#0072B2"
PRINTED, CORRECTED = "#555555", "#009E73"
OTHERS = ("#E69F00", "#56B4E9", "#CC79A7", "#000000")

SEXES = {"f": ("women", WOMEN), "m": ("men", MEN)}
TIME = "time (model units)"  # where a paper names no unit

STYLE: dict[str, Any] = {
    "figure.figsize": (8, 3.4),
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=OTHERS),
    "grid.color": "#E8E8E8",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


def use_style() -> None:
    """Apply the book's style over Matplotlib's defaults, whatever the reader's own settings."""
    matplotlib.style.use(["default", STYLE])
