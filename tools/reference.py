"""Writes the manual's reference pages from the code: python -m tools.reference. A test fails while they are stale."""

import inspect
import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

import globalflux
from globalflux.api.describe_model import listed_values, model_facts, no_published_set
from globalflux.cli import app
from globalflux.core.references import BIBLIOGRAPHY
from globalflux.models import CATALOGUE
from globalflux.recipe.json_schema import recipe_schema

FOLDER = Path(__file__).parents[1] / "docs/reference"
_MADE = "<!-- Made from the code by `make docs`. Change the code, not this page. -->"
_SECTIONS = {
    "Inputs": "`inputs`, and each of `climates`",
    "Source": "A source",
    "ZoneSource": "Each of `zones`",
    "ScenarioEntry": "Each of `scenarios`",
    "ConversionEntry": "Each step of `convert`",
    "ModelEntry": "Each of `models`",
    "Region": "`region`",
    "Adjust": "`adjust`",
    "Reference": "`adjust.to`",
    "Outputs": "`outputs`",
    "MemberOutputs": "`outputs.members`",
    "Compare": "`compare`",
    "TableSource": "A table under `compare`",
}
_LEADS = {
    "Source": "An input is `builtin`, a number, a path, a glob, a URL, a list of paths, or a mapping of these keys.",
    "ZoneSource": "A zoning is `builtin:biomes`, `builtin:countries` or a source, which may also have these keys.",
}


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "/") for cell in line) + " |" for line in lines)


def _default(about: dict[str, Any]) -> str:
    value = about.get("default")
    if value is None or value in ([], {}) or (isinstance(value, dict) and len(json.dumps(value)) > 40):
        return ""
    return " The default is `" + json.dumps(value).replace('"', "") + "`."


def _keys(kind: dict[str, Any], without: Iterable[str] = ()) -> str:
    rows = (
        [f"`{key}`", about["description"] + (" It is needed." if key in kind.get("required", ()) else _default(about))]
        for key, about in kind["properties"].items()
        if key not in without
    )
    return _table(["Key", "Meaning"], rows)


def recipe_page() -> Iterator[str]:
    schema = recipe_schema()
    kinds = {name: kind.get("anyOf", [kind])[0] for name, kind in schema["$defs"].items()}
    yield "# Recipe keys"
    yield "A recipe is a YAML file. Paths in it are relative to that file, and an unknown key is an error."
    yield _keys(schema)
    for name in sorted(kinds, key=list(_SECTIONS).index):
        yield f"## {_SECTIONS[name]}"
        if name in _LEADS:
            yield _LEADS[name]
        yield _keys(kinds[name], kinds["Source"]["properties"] if name == "ZoneSource" else ())


def commands_page() -> Iterator[str]:
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    options = {name: [_option(each) for each in command.params] for name, command in commands.items()}
    shared = [row for row in options["fit"] if row in options["inspect"]]
    yield "# Commands"
    yield "A command ends with status 0 when it succeeds, and with 2 when an input is at fault."
    for name, command in commands.items():
        own = [row for row in options[name] if row not in shared]
        yield from (f"## globalflux {name}", command.help, _table(["Argument", "Meaning"], own))
        if len(own) < len(options[name]):
            yield "It also takes the [options for a table](#options-for-a-table)."
    yield from ("## Options for a table", _table(["Option", "Meaning"], shared))


def _option(option: Any) -> list[str]:
    if option.param_type_name == "argument":
        return [f"`{option.name.upper()}`", option.help]
    value = "" if option.is_flag else f" {option.metavar or option.name.upper()}"
    default = f" The default is `{option.default}`." if option.default else ""
    return [f"`{option.opts[0]}{value}`", option.help + default]


def python_page() -> Iterator[str]:
    yield "# Python functions"
    yield "These names of `globalflux` are the whole public interface, and they keep working in later versions."
    for name in sorted(set(globalflux.__all__) - {"__version__"}, key=lambda name: (name[0].isupper(), name)):
        yield f"## {name}"
        if not inspect.isclass(thing := getattr(globalflux, name)):
            yield f"```python\n{_call(f'globalflux.{name}', thing)}\n```"
        yield re.sub(r"docs/([\w-]+\.md)", _page_link, inspect.getdoc(thing) or "")
        if name == "Result":
            members = ((key, each) for key, each in inspect.getmembers(thing) if not key.startswith("_"))
            rows = ([f"`{_call(key, each)}`", " ".join((each.__doc__ or "").split())] for key, each in members)
            yield _table(["Member", "Meaning"], rows)


def _page_link(page: re.Match[str]) -> str:
    title = (FOLDER.parent / page[1]).read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
    return f"[{title}](../{page[1]})"


def _call(name: str, function: Any) -> str:
    """Without annotations, which the text explains better, and wrapped to the page."""
    if not callable(function):
        return name
    given = (each for key, each in inspect.signature(function).parameters.items() if key != "self")
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
    return textwrap.fill(f"{name}{bare}", 78, subsequent_indent="    ", break_on_hyphens=False)


def models_page() -> Iterator[str]:
    yield "# Models"
    yield "`globalflux models NAME` prints the same facts."
    for model in (each for each in CATALOGUE.values() if not each.own):
        yield from (f"## {model.name}", model.description.replace(model.formula, f"`{model.formula}`", 1))
        yield "\n".join(f"- **{label}:** {text}" for label, text in model_facts(model).items())
        sets = (
            [f"`{name}`" + " (default)" * (index == 0), _in_pairs(listed_values(each.values)), each.source]
            for index, (name, each) in enumerate(model.sets.items())
        )
        yield _table(["Set", "Values", "Source"], sets) if model.sets else no_published_set(model)


def _in_pairs(values: str) -> str:
    """A narrow column then keeps each name beside its value."""
    return re.sub(r"(?<!,) ", "\N{NO-BREAK SPACE}", values)


def bibliography_page() -> Iterator[str]:
    yield "# Bibliography"
    yield "A run's report lists the works that this run rests on. To cite globalflux itself, see `CITATION.cff`."
    yield (
        "The equations were checked against Raich & Potter, Bremer & Ham, Daigh, Palmroth and Tang themselves. The "
        "other works are cited second-hand."
    )
    for entry in BIBLIOGRAPHY.values():
        yield re.sub(r"https://\S+", r"<\g<0>>", entry.replace("doi:", "https://doi.org/"))


def pages() -> dict[Path, str]:
    makers = {"recipe": recipe_page, "commands": commands_page, "python": python_page, "models": models_page}
    makers["bibliography"] = bibliography_page
    return {FOLDER / f"{name}.md": "\n\n".join([_MADE, *make()]) + "\n" for name, make in makers.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
