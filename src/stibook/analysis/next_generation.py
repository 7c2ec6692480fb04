"""R0 from a model's equations. It is written among the models, which fall back on it."""

from stibook.models.next_generation import next_generation_r0

__all__ = ["next_generation_r0"]
