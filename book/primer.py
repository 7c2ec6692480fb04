"""The primer writes its own models, and so declares nothing."""

from stibook.claims import Paper

paper = Paper(title="The primer", authors="", scenarios={})
