"""The paper's list of figures, and what defines each."""

from ..figures import PaperFigure, Status

KEEPS = {"power_law": ("poisson_mean",), "poisson": ("exponent",)}

FIGURES = (
    PaperFigure(1, "Degree classes under power-law recruitment", Status.ASSUMED, "power-law"),
    PaperFigure(2, "Degree classes under Poisson recruitment", Status.ASSUMED, "poisson"),
    PaperFigure(3, "The long-run degree distributions", Status.ASSUMED, "degrees"),
)
