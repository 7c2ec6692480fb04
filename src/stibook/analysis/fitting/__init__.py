"""Fit a model's fields to yearly counts."""

from stibook.analysis.fitting.fits import Fit, LikelihoodFit, fit

__all__ = ["Fit", "LikelihoodFit", "fit"]
