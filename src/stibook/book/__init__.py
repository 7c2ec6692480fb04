"""What a notebook imports, and beneath that the modules beside the book's own notebooks."""

import lazy_loader

from stibook.files import BOOK

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__path__.append(str(BOOK / "book"))  # so book/papers/liu is stibook.book.papers.liu
