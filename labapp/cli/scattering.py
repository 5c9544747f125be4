"""`labapp scatter`: light scattering."""

import typer

from labapp.cli import scatter_evaluating, scatter_fit, scatter_run

commands = typer.Typer(help="Evaluate and acquire light scattering.", no_args_is_help=True)
commands.add_typer(scatter_run.commands)
commands.add_typer(scatter_fit.commands)
commands.add_typer(scatter_evaluating.commands)
