"""The manual's reference pages, generated from the schemas: `python -m runout.reference docs`."""

import ast
import inspect
import json
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import groupby, pairwise
from operator import attrgetter
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import pandera.polars as pa
import typer
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from runout.commands import add_commands, app, by_use
from schemas.balances import declared_balances
from schemas.checks import declared_checks
from schemas.corrections import declared_corrections
from schemas.discovery import declared_in
from schemas.extracts import extract_kinds
from schemas.extracts.kind import InputContract
from schemas.results import result_tables
from schemas.settings import sections
from schemas.settings.ibnr import MethodName
from schemas.settings.named import Named
from schemas.settings.section import Assumption, AssumptionFile, Month, Table
from schemas.settings.sources import Source

INTRODUCTIONS = Path(__file__).parent / "templates" / "reference"
TYPE_NAMES: dict[object, str] = {bool: "true or false", int: "integer", float: "number", str: "text"}
_RELEASE = attrgetter("release")


class Entry(NamedTuple):
    name: str
    note: str
    meaning: str


def pages() -> dict[str, str]:
    bodies = {"settings.md": _settings(), "tables.md": _result_tables(), "columns.md": _input_columns()}
    bodies |= {"corrections.md": _corrections(), "check-reference.md": _checks(), "balances.md": _balances()}
    bodies["commands.md"] = _commands()
    return {
        name: (INTRODUCTIONS / name).read_text(encoding="utf-8") + "\n".join(lines) + "\n"
        for name, lines in bodies.items()
    }


def _settings() -> Iterator[str]:
    listed: dict[str, list[Entry]] = {}
    for name, model in sorted(sections().items()):
        path, table = (f"{name}.NAME", model.entry) if issubclass(model, Named) else (name, model)
        yield from _keys(path, table, listed, "##", _scope(model))
    yield from _keys("sources.NAME", Source, listed, "##")


def _scope(model: type[Table]) -> str:
    if not issubclass(model, Assumption):
        return ""
    return "*Book assumption.*" if model.whole_book else "*Optional assumption.*" if model.optional else "*Assumption.*"


def _keys(
    path: str, model: type[Table], listed: dict[str, list[Entry]], heading: str, scope: str = ""
) -> Iterator[str]:
    """A section's keys. Where it has several of an earlier section's, it names that section in their place."""
    fields = {field.alias or name: (name, field) for name, field in model.model_fields.items()}
    meanings = _docstrings(model)
    entries = [Entry(key, _value(field), _one_line(meanings[name])) for key, (name, field) in fields.items()]
    like = max(listed, key=lambda other: len(set(entries) & set(listed[other])), default="")
    same = [entry for entry in entries if entry in listed.get(like, ())]
    listed[path] = entries
    yield f"\n{heading} [{path}]\n\n{_one_line(model.__doc__)} {scope}".rstrip() + "\n"
    if len(same) > 1:
        yield f"- As in `[{like}]`: {_names(entry.name for entry in same)}."
    yield from _listing(entry for entry in entries if len(same) < 2 or entry not in same)
    for key, (_, field) in fields.items():
        for inner in _tables_in(field.annotation):
            yield from _keys(f"{path}.{key}", inner, listed, "###")


def _docstrings(model: type[Table]) -> dict[str, str]:
    """The text under each field. pydantic can read it too, but would do so in every command."""
    found = {}
    for base in reversed([base for base in model.__mro__ if issubclass(base, Table)]):
        (definition,) = (node for node in ast.parse(inspect.getsource(base)).body if isinstance(node, ast.ClassDef))
        for lines in pairwise(definition.body):
            match lines:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = text
    return found


def _tables_in(annotation: object) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for inner in get_args(annotation):
        yield from _tables_in(inner)


def _kinds(annotation: object) -> list[str]:
    """What a key can take, in words."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation in (Month, AssumptionFile):
        return ["month" if annotation == Month else "file"]
    if annotation == MethodName:
        return ["any [method](methods/claim-liabilities.md#methods)"]
    if origin is Annotated:
        return _kinds(arguments[0])
    if origin is Literal:
        return [f"`{json.dumps(choice)}`" for choice in arguments]
    if origin in (Union, UnionType):
        return list(dict.fromkeys(kind for inner in arguments if inner is not NoneType for kind in _kinds(inner)))
    if origin in (list, tuple, set, frozenset):
        choices = _kinds(arguments[0])
        return [f"list of {', '.join(choices)}" if "`" in choices[0] or "[" in choices[0] else "list"]
    if origin is dict or any(_tables_in(annotation)):
        return ["table"]
    return [TYPE_NAMES.get(annotation) or str(getattr(annotation, "__name__", annotation)).lower()]


def _value(field: FieldInfo) -> str:
    """A key's default, and what else it takes. A plain number goes without saying."""
    default = None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
    written = "" if default is None or default == [] or isinstance(default, dict) else f"`{json.dumps(default)}`"
    kinds = _kinds(field.rebuild_annotation())
    if kinds in (["number"], ["integer"]) or (written and len(kinds) == 1 and kinds[0] in TYPE_NAMES.values()):
        kinds = []
    others = ", ".join(["required"] * field.is_required() + [kind for kind in kinds if kind != written])
    return f" = {written}" * bool(written) + f" ({'or ' * bool(written)}{others})" * bool(others)


def _result_tables() -> Iterator[str]:
    tables = sorted(result_tables().items())
    shared = _shared(table.columns for _, table in tables)
    yield from ("\n## Shared columns\n", *_listing(shared))
    for name, table in tables:
        key = f" Key: {_names(table.key)}." if table.key else ""
        yield f"\n## {name}\n"
        yield from _columns(_one_line(table.description) + key, table.columns, shared, table.key)


def _input_columns() -> Iterator[str]:
    extracts = sorted(extract_kinds().values(), key=lambda kind: kind.name)
    tables = [found for found in declared_in("schemas.tables") if isinstance(found, InputContract)]
    shared = _shared(contract.columns for contract in (*extracts, *tables))
    yield from ("\n## Shared columns\n", *_listing(shared))
    for title, contracts in (("Extracts", extracts), ("Assumption tables", sorted(tables, key=lambda one: one.name))):
        yield f"\n## {title}"
        for contract in contracts:
            yield f"\n### {contract.name}\n"
            yield from _columns(_one_line(contract.description), contract.columns, shared)


def _described(name: str, column: pa.Column) -> Entry:
    return Entry(name, "", _one_line(column.description))


def _shared(contracts: Iterable[Mapping[str, pa.Column]]) -> list[Entry]:
    """The columns that have one meaning in three tables or more, or in the two that have them."""
    every = (_described(name, column) for columns in contracts for name, column in columns.items())
    counts = Counter(entry for entry in every if entry.meaning)
    meanings = Counter(entry.name for entry in counts)
    common = [entry for entry, count in counts.most_common() if count > 1 + (meanings[entry.name] > 1)]
    return sorted({entry.name: entry for entry in reversed(common)}.values())


def _columns(
    about: str, columns: Mapping[str, pa.Column], shared: list[Entry], named: Collection[str] = ()
) -> Iterator[str]:
    """What a table is, the names of the columns that need no description here, and then the others."""
    described = [(_described(name, column), "†" * column.nullable) for name, column in columns.items()]
    own = {one.name: one._replace(note=mark) for one, mark in described if one.meaning and one not in shared}
    plain = [f"`{one.name}`{mark}" for one, mark in described if one.name not in (*own, *named)]
    has = f" Columns: {', '.join(plain)}{' and:' if own else '.'}" if plain else ""
    yield f"{about}{has}" + "\n" * bool(own)
    yield from _listing(own.values())


def _commands() -> Iterator[str]:
    add_commands()
    group: Any = typer.main.get_command(app)
    uses = Counter(_explained(one) for command in group.commands.values() for one in command.params)
    shared = sorted(line for line, count in uses.items() if count > 2 and line.startswith("`--"))
    yield from ("\n## Shared options\n", *(f"- {line}" for line in shared))
    for title, names in by_use(group).items():
        yield f"\n## {title}\n"
        for name in names:
            takes = [one for one in group.commands[name].params if one.name != "book"]
            yield f"- `{' '.join([name, *map(_usage, takes)])}`: {_one_line(group.commands[name].help)}"
            optional = (_explained(one) for one in takes if not one.required)
            yield from (f"  - {line}" for line in optional if uses[line] <= 2)


def _explained(parameter: Any) -> str:
    return f"`{_usage(parameter).split()[0].strip('[]')}`: {_one_line(parameter.help)}"


def _usage(parameter: Any) -> str:
    if not parameter.opts[0].startswith("-"):
        return str(parameter.metavar or parameter.name.upper())
    written = " ".join(filter(None, [parameter.opts[0], parameter.metavar]))
    return written if parameter.required else f"[{written}]"


def _corrections() -> Iterator[str]:
    for release, found in groupby(sorted(declared_corrections().values(), key=_RELEASE), _RELEASE):
        yield from (f"\n## Release {release}\n", *_listing(Entry(one.name, "", one.wrong) for one in found))


def _checks() -> Iterator[str]:
    for severity, title in (("blocking", "Checks that stop a close"), ("warning", "Warnings")):
        found = [check for _, check in sorted(declared_checks().items()) if check.severity == severity]
        yield from (f"\n## {title}\n", *_listing(Entry(one.name, "", f"{one.meaning} *{one.remedy}*") for one in found))


def _balances() -> Iterator[str]:
    for category, found in groupby(declared_balances().items(), lambda pair: pair[1].category.name):
        yield f"\n## {category}\n"
        yield from _listing(Entry(item, " (asset)" * (one.side == "asset"), one.meaning) for item, one in found)


def _listing(entries: Iterable[Entry]) -> Iterator[str]:
    """Neighbours with one meaning, such as a row of percentiles, share a line."""
    for meaning, alike in groupby(entries, lambda entry: entry.meaning):
        yield f"- {', '.join(f'`{entry.name}`{entry.note}' for entry in alike)}: {_one_line(meaning)}"


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


if __name__ == "__main__":
    for page, text in pages().items():
        (Path(sys.argv[1]) / page).write_text(text, encoding="utf-8", newline="\n")
