"""`labapp scatter`: light scattering."""

import typer

commands = typer.Typer(help="Evaluate and acquire light scattering.", no_args_is_help=True)
