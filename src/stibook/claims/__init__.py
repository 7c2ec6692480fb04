"""What a paper's module imports: its record, its claims and findings, and the judge."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
