"""Run as a kernel starts, so that figures give their numbers and no picture. nbval reads none."""

from unittest.mock import patch

patch("stibook.chapters.figures._png", return_value=b"").start()
