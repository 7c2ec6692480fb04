"""Fit a model's fields to yearly counts."""

from stibook.analysis.fitting.draws import Draws
from stibook.analysis.fitting.drift import DriftFit
from stibook.analysis.fitting.fits import fit
from stibook.analysis.fitting.results import Fit, LikelihoodFit

__all__ = ["Draws", "DriftFit", "Fit", "LikelihoodFit", "fit"]
