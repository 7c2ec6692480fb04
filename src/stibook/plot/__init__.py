"""The book's kinds of figure, each in one call. Every one takes `ax=` and returns its Axes."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
