"""What a program may rely on, as a flat set of facts: names, arguments, flags and keys."""

import dataclasses
import importlib.metadata
import inspect
import json
import tempfile
from pathlib import Path

import tifffile
import typer

import rasterflow
from rasterflow import cli, quality
from tests.release.pages import page


def python_facts():
    for module in (rasterflow, quality):
        for name in module.__all__:
            yield from _describe(f"{module.__name__}.{name}", getattr(module, name))


def _describe(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from _arguments(name, thing)
        return
    if hasattr(thing, "model_fields"):
        yield from (f"{name}.{field}" for field in thing.model_fields)
    elif not issubclass(thing, Exception):
        yield from _arguments(name, thing)
    if dataclasses.is_dataclass(thing):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
    own = [base for base in reversed(thing.__mro__) if base.__module__.startswith("rasterflow")]
    for member, value in {key: value for base in own for key, value in vars(base).items()}.items():
        if not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            if inspect.isfunction(value):
                yield from _arguments(f"{name}.{member}", value)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if argument.kind == argument.POSITIONAL_OR_KEYWORD else ""
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        yield f"{name}({argument.name}{where}{default})"


def command_facts():
    for name in cli.COMMANDS:
        yield from _flags(name, typer.main.get_command(cli._app(name)).commands[name])


def _flags(name, command):
    yield name
    for place, parameter in enumerate(command.params):
        if parameter.param_type_name == "argument":
            yield f"{name}: argument {place}"
        else:
            yield from (f"{name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _flags(f"{name} {word}", inner)


def key_facts(run):
    """The keys of each JSON document that a command writes. `run` runs a command line."""
    with tempfile.TemporaryDirectory() as name:
        folder, job = Path(name), ("-p", "cmyk-2bit", "--panel-width", 4)
        source, report = folder / "page.tif", folder / "report.json"
        tifffile.imwrite(source, page(4, rows=40, width=150), photometric="separated")
        run("render", source, *job, "-o", folder / "out.tif", "--report", report)
        yield from _keys("render", json.loads(report.read_text()))
        run("batch", source, *job, "-o", folder / "many", "-j", 1, "--report", report)
        yield from _keys("batch", json.loads(report.read_text()))
        yield from _keys("inspect", json.loads(run("inspect", source, *job, "--json").stdout))
        run("render", source, "-p", "raw-head", "-o", folder / "out.raw")
        yield from _keys("raw", json.loads(next(folder.glob("out*.json")).read_text()))


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)


def program_facts():
    scripts = importlib.metadata.distribution("rasterflow").entry_points
    yield from (f"{script.name} = {script.value}" for script in scripts if callable(script.load()))


def facts(run):
    """All that is public today. A release stores those that it adds, sorted, as `public.txt`."""
    return {*python_facts(), *command_facts(), *key_facts(run), *program_facts()}
