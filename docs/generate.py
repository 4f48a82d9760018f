"""Writes the reference from the code: `config.md`, `commands.md`, and the JSON Schema of every message."""

import ast
import inspect
import json
import re
from collections.abc import Iterator
from importlib.metadata import distribution
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from typer.main import get_group

from bci_online import Settings, events
from bci_online.cli import app
from bci_online.config.file import Config
from bci_online.paradigms.registry import paradigm_of
from bci_online.schema import Table

FOLDER = Path(__file__).parent
GENERATED = "<!-- Written by generate.py: edit the code's docstrings. -->"
MESSAGES = "Scores Decision Command Heartbeat Button Scan Speech Lapse Control Reply Progress Status"
CONFIG = """# Config

A config is one TOML file, and `bci-online init PROTOCOL` writes a commented one. Only `decoders` is
required, and an unknown key is an error. Times are in seconds, and paths start at the config's folder.
Defaults follow the `=`.
"""
COMMANDS = """# Commands

Each follows `bci-online`, and `--help` explains its options. Results go to standard output. Bad input exits
with the code 2, and a request that the service refuses with 1. A poor calibration only warns.
"""


def schema(message: type[events.Message]) -> str:
    described = message.model_json_schema()
    for field in described["properties"].values():
        del field["title"]
        if field.get("default", ...) is None:  # such a field is left out, never sent as null
            del field["default"]
            field.update(field.pop("anyOf")[0])
    if message is events.Control:
        described["additionalProperties"] = False
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **described}, indent=2)


def commands() -> Iterator[str]:
    yield COMMANDS
    for name, command in get_group(app).commands.items():
        arguments = [each.name.upper() for each in command.params if each.param_type_name == "argument"]
        options = [
            (each.secondary_opts or each.opts)[0]
            for each in command.params
            if each.param_type_name == "option"
        ]
        yield f"- `{' '.join([name, *arguments])}`: {_linked(command.help)}" + (
            f" `{' '.join(options)}`" * bool(options)
        )


def config() -> Iterator[str]:
    yield CONFIG
    told: dict[Any, str] = {}
    for name, field in Config.model_fields.items():
        if table := _table_in(field.annotation):
            title = f"[{name}.NAME]" if get_origin(field.annotation) is dict else f"[{name}]"
            yield from ("", f"## `{title}`", "", _meaning(Config, name), "")
            yield from _keys(table, told, title) if name != "room" else ()
        if table is Settings:
            for kind in sorted(
                distribution("bci-online").entry_points.select(group="bci_online.decoders").names
            ):
                yield from ("", f"### `{kind}`", "")
                yield from _keys(paradigm_of(kind).decoder.settings_type, told, kind)


def _keys(table: type[Table], told: dict[Any, str], place: str, prefix: str = "") -> Iterator[str]:
    """A key that is inherited unchanged is explained where it first appears."""
    for name, field in table.model_fields.items():
        owner = next(each for each in table.__mro__ if name in inspect.get_annotations(each))
        if owner is Settings and table is not Settings:
            continue
        mark = "†" * (name in getattr(table, "tunable", ()))
        head = f"- `{prefix}{name}`{mark}{_default(field)}"
        if (first := told.setdefault((owner, name), place)) != place:
            yield f"{head}: as for `{first}`."
            continue
        yield f"{head}: {_meaning(table, name)}{_choices(field)}"
        if inner := _table_in(field.annotation):
            yield from _keys(inner, told, place, f"{prefix}{name}.") if name != "ask" else ()


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _default(field: FieldInfo) -> str:
    is_plain = isinstance(field.default, bool | int | float | str | Path | tuple) and field.default != ()
    return f" = `{json.dumps(field.default, default=str)}`" if is_plain else ""


def _choices(field: FieldInfo) -> str:
    kinds = (field.annotation, *get_args(field.annotation))
    words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    return f" One of {', '.join(f'`{word}`' for word in words)}." * (len(words) > 2)


def _meaning(table: type[Table], name: str) -> str:
    """The string that follows the field in its class, or in the nearest base that has one."""
    for each in table.__mro__[: table.__mro__.index(Table)]:
        match ast.parse(inspect.getsource(each)).body:
            case [ast.ClassDef(body=body)]:
                for pair in pairwise(body):
                    match pair:
                        case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(text)) if key == name:
                            return _linked(str(text))
    raise LookupError(f"{table.__name__}.{name} has no docstring")


def _linked(text: str) -> str:
    return re.sub(r"docs/([\w-]+)\.md", r"[\1](\1.md)", " ".join(text.split()))


def files() -> dict[Path, str]:
    pages = {"config.md": config(), "commands.md": commands()}
    texts = {name: "\n".join([GENERATED, *lines]).replace("\n\n\n", "\n\n") for name, lines in pages.items()}
    texts |= {f"schemas/{name.lower()}.json": schema(getattr(events, name)) for name in MESSAGES.split()}
    return {FOLDER / name: text + "\n" for name, text in texts.items()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
