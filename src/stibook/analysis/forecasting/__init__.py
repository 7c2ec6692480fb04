"""Forecasts from yearly counts alone, and how well they would have done."""

from stibook.analysis.forecasting.forecasts import backtest, forecast

__all__ = ["backtest", "forecast"]
