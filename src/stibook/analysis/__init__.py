"""Analyses that work on any model."""
