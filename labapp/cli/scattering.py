"""`labapp scatter`: light scattering."""

import typer

from labapp.cli import scatter_fit

commands = typer.Typer(help="Evaluate and acquire light scattering.", no_args_is_help=True)
commands.add_typer(scatter_fit.commands)
