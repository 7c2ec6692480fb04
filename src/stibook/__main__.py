"""`python -m stibook` is the `stibook` command."""

from stibook.cli import main

main()
