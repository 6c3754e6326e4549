"""The `fbmc` command: parse, call, print."""

from fbmc_cli.app import main

__all__ = ["main"]
