"""Render the book from its notebooks' stored outputs."""

import yaml

from stibook.command import building


def configuration():
    return yaml.safe_load((building.BOOK / "_config.yml").read_bytes())


def render_book(scratch, builder, config=None):
    """Works in the new folder `scratch`, and returns the folder of the result. A warning fails."""
    config = config or configuration()
    config["execute"]["execute_notebooks"] = "off"
    return building.render(building.BOOK, scratch.absolute(), config, builder, strict=True)
