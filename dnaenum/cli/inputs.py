"""The flag of the commands that read sequence files."""

import click

column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="COLUMN",
    help="A table's column of sequences, by its title or its number from 1.",
)
