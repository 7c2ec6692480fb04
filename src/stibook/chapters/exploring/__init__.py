"""The explorer: a chapter's model, which a reader changes and solves in the page."""
