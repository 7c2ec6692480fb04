"""Render the book from its notebooks' stored outputs."""

from stibook.running import building


def render_book(scratch, builder):
    """Works in the new folder `scratch`, and returns the folder of the result. A warning fails."""
    building._copy_book(scratch)
    building._render(scratch.absolute(), building._config(), builder, strict=True)
    return scratch / "_build" / builder
