"""Commands of the manual that are parsed as the product parses them, and not run."""

import ast
import inspect
import shlex
from unittest import mock

import typer

import labapp
from bootstrap import packing
from bootstrap.project import requirements
from labapp.cli import app
from labapp.cli.options import _value, quantity_option

# Flags that a command reads as a quantity itself.
_UNITS = {"temperature": "K", "pressure": "Pa", "patience": "s", "wait": "s"}


def command_lines(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def parse_command(words):
    match words:
        case ["python3" | "py", version, *rest] if version.startswith("-3."):
            parse_command(["py", *rest])
        case ["python3" | "py", "start.py", "install", *extras]:
            assert len(requirements(extras)) >= len(requirements([])) + len(extras)
        case ["python3" | "py", "start.py", "pack", *arguments]:
            with mock.patch.object(packing, "make_pack"):
                packing.pack_command(arguments)
        case ["python3" | "py", "start.py", "test", *_]:
            pass  # the rest is pytest's
        case ["python3" | "py", "start.py", *arguments] | ["labapp", *arguments]:
            _parse_arguments(typer.main.get_command(app), arguments)
        case _:
            raise AssertionError(f"{words[0]} is no command of labapp's")


def _parse_arguments(command, arguments):
    if hasattr(command, "commands"):
        start = next((n for n, word in enumerate(arguments) if word in command.commands), None)
        assert start is not None, f"no such command: {arguments}"
        command.make_context("labapp", arguments[: start + 1])
        _parse_arguments(command.commands[arguments[start]], arguments[start + 1 :])
        return
    values = command.make_context("labapp", arguments).params
    given = {name: value for name, value in values.items() if value}
    declared = inspect.getclosurevars(command.callback.__wrapped__).nonlocals.get("options", ())
    for option in declared:
        if option.keyword in given:
            _value(option, given.pop(option.keyword))
    for name in given.keys() & _UNITS.keys():
        for text in [given[name]] if isinstance(given[name], str) else given[name]:
            quantity_option(name, text, _UNITS[name])


def parse_python(text):
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id="labapp"), attr=name)):
                keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
                inspect.signature(getattr(labapp, name)).bind_partial(*node.args, **keywords)
            case ast.ImportFrom():
                exec(ast.unparse(node), {})
