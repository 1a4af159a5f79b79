"""The command line: parsing and printing only."""

from dnaenum.cli.app import main

__all__ = ["main"]
