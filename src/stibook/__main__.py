"""`python -m stibook` is the `stibook` command."""

from stibook.command.cli import main

main()
