"""Run as a kernel starts, so that no time goes on pictures. nbval reads none."""

from unittest.mock import patch

patch("stibook.book.figures._png", return_value=b"").start()
