"""Everything that a user's program can depend on, as lines of text."""

import inspect
import re
import tempfile
from pathlib import Path

import pandas as pd
import typer

import mncp
from flows.cli import app
from schemas.settings import all_keys
from warehouse.connection import writing
from warehouse.runs import CHANGES

FRAMES = ["shipments", "node_days", "node_totals", "mode_totals", "prices", "shortfalls"]
SQL_NAMES = """
    SELECT 'column ' || table_name || '.' || column_name FROM duckdb_columns() WHERE NOT internal
    UNION ALL
    SELECT 'macro ' || function_name || parameters::VARCHAR FROM duckdb_functions()
    WHERE NOT internal
"""


def surface():
    return sorted({*_commands(), *_settings(), *_sql(), *_library(), *_flows()})


def json_keys(command, value, path=""):
    """The path of each key in a command's JSON."""
    if isinstance(value, list):
        return {line for item in value for line in json_keys(command, item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    own = {f"json {command} {path}.{key}" for key in value}
    return own.union(*(json_keys(command, item, f"{path}.{key}") for key, item in value.items()))


def _commands():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for position, argument in enumerate(arguments):
            yield f"command mncp {name} argument {position}{' required' * argument.required}"
        for option in (p for p in command.params if p not in arguments):
            kind = "switch" if option.is_flag else "values" if option.multiple else "value"
            for flag in option.opts:
                line = f"command mncp {name} {flag}"
                yield f"{line} {kind}, default {option.default}{', required' * option.required}"
                yield from (f"{line} {choice}" for choice in _choices(option, command))


def _choices(option, command):
    usage, _ = option.get_help_record(typer.Context(command))
    return [word for listed in re.findall(r"\w+(?:\|\w+)+", usage) for word in listed.split("|")]


def _settings():
    return (f"setting {key}, default {field.default!r}" for key, field in all_keys().items())


def _sql():
    with tempfile.TemporaryDirectory() as folder, writing(Path(folder, "new.duckdb")) as database:
        yield from (f"sql {name}" for (name,) in database.sql(SQL_NAMES).fetchall())
        for macro in CHANGES:
            yield from (f"sql {macro}.{c}" for c in database.sql(f"FROM {macro}('', '')").columns)


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:  # it has no place, and no caller names it
            yield f"library {name}(**) takes other names"
            continue
        place = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        yield f"library {name}({parameter.name}) {place}, {default}"


def _library():
    for name in mncp.__all__:
        item = getattr(mncp, name)
        yield f"library {name}"
        if inspect.isfunction(item):
            yield from _parameters(name, item)
        elif issubclass(item, Exception):
            yield f"library {name} is a {item.__base__.__name__}"
        else:
            members = {*vars(item), *item.__annotations__}
            yield from (f"library {name}.{m}" for m in members if not m.startswith("_"))
    for maker in (mncp.Problem.from_frames, mncp.Problem.from_legs):
        yield from _parameters(maker.__qualname__, maker)

    from mncp.generate import problem_of, random_problem

    tables = random_problem(3, 2, 10)
    problem = problem_of(tables)
    solution = mncp.solve(problem, "heuristic")
    frames = {f"Solution.{name}": getattr(solution, name) for name in [*FRAMES, "crowding"]}
    frames |= {f"Problem.{n}": getattr(problem, n) for n in ("legs", "nodes", "capacities")}
    frames["compare"] = mncp.compare(solution, solution)
    frames["fleet"] = mncp.fleet(solution)
    budgets = mncp.budget(problem, {"road": 500, "rail": 500})
    advice = mncp.advise(tables["requirements"], changes=1)
    teams = mncp.resources(problem, rate={"road": 500})
    for function, result in {"budget": budgets, "advise": advice, "resources": teams}.items():
        for name, value in vars(result).items():
            yield f"library {function}().{name} is a {type(value).__name__}"
            if isinstance(value, pd.DataFrame):
                frames[f"{function}().{name}"] = value
    yield from (f"library {name}[{column}]" for name, rows in frames.items() for column in rows)


def _flows():
    from flows import prefect_flows

    for name in ("run_flow", "ingest_flow", "study_flow"):
        flow = getattr(prefect_flows, name)
        for parameter in inspect.signature(flow.fn, eval_str=True).parameters.values():
            for key, field in parameter.annotation.model_fields.items():
                needed = " required" * field.is_required()
                yield f"flow {name} as {flow.name}: {parameter.name}.{key}{needed}"
