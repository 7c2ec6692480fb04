"""The `stibook` command: run, check, new, build, forecast, and the listings."""
