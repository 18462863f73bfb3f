"""Finding a recipe and applying the command line's changes to it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from globalflux.core import limits
from globalflux.core.redaction import errors_without_secrets
from globalflux.errors import InputError, suggest
from globalflux.recipe.climates import check_climates
from globalflux.recipe.document import Document, parse_document, read_document
from globalflux.recipe.schema import Recipe
from globalflux.recipe.source import anchored

DEFAULT_RECIPE = "raich-potter-1995"
RecipeLike = str | os.PathLike[str] | Mapping[str, Any] | None

_IN_WHEEL = Path(__file__).parent / "shipped"
SHIPPED = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "recipes"
_DEFAULTS: dict[str, Any] = {"scenarios": {"baseline": {}}, "zones": {"biome": "builtin"}}


def shipped_titles() -> dict[str, str]:
    return {path.stem: read_document(path).data["title"] for path in sorted(SHIPPED.glob("*.yaml"))}


def is_shipped(name: str) -> bool:
    return any(path.stem == name for path in SHIPPED.glob("*.yaml"))


def shipped_text(name: str) -> str:
    if name not in (names := shipped_titles()):
        raise InputError(f"'{name}' is neither a file nor a shipped recipe.\n{suggest(name, names)}")
    return (SHIPPED / f"{name}.yaml").read_text(encoding="utf-8")


@errors_without_secrets()
def load_recipe(recipe: RecipeLike, inputs: Mapping[str, Any], settings: Mapping[str, Any]) -> Recipe:
    """A checked recipe. `inputs` other than None replace its inputs; `settings` replace the values at dotted keys."""
    folder, inputs = Path.cwd(), {name: source for name, source in inputs.items() if source is not None}
    if recipe is None and len(inputs) == 1:
        raise InputError(
            "without a recipe, --temperature and --precipitation go together.\n"
            "Give both; `builtin` stands for the built-in climate."
        )
    if isinstance(recipe, Mapping) or (recipe is None and inputs):
        document = Document("the recipe", _copied(recipe or {}))
    elif recipe is not None and (Path(recipe).is_file() or Path(recipe).suffix):
        document, folder = read_document(Path(recipe)), Path(recipe).absolute().parent
    else:
        name = os.fspath(recipe or DEFAULT_RECIPE)
        document = parse_document(shipped_text(name), name)
    if isinstance(document.data, dict):
        if inputs and settings.get("climates", document.data.get("climates")):
            name = next(iter(inputs))
            raise InputError(
                f"--{name} gives one climate, but the recipe is an ensemble of `climates`.\n"
                f"Change a member with --set climates.NAME.{name}=FILE, or drop them all with --set climates=null."
            )
        for name, source in inputs.items():
            is_path = isinstance(source, str | os.PathLike) and source not in ("builtin", "")
            _set(document, f"inputs.{name}", anchored(source) if is_path else source)
        for key, value in settings.items():
            _set(document, key, value)
    checked = Recipe.read(document, folder=folder)
    check_climates(checked)
    return checked


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and the YAML value of `KEY=VALUE`."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: there is no KEY=VALUE.\nWrite it like --set 'period=[1981, 2010]'.")
    plain_text = value.startswith(("*", "%"))  # a glob or a unit, which YAML would take for its own syntax
    return key.strip(), value if plain_text else parse_document(value, f"--set {key}").data


def _copied(value: Any, depth: int = 0) -> Any:
    """Containers copied, so that settings never change the caller's mapping. DataArrays are shared."""
    limits.enforce(depth, limits.RECIPE_DEPTH, "the recipe: levels of nesting", "Flatten it.")
    if isinstance(value, Mapping):
        return {str(key): _copied(each, depth + 1) for key, each in value.items()}
    return [_copied(each, depth + 1) for each in value] if isinstance(value, list | tuple) else value


def _set(document: Document, dotted: str, value: Any) -> None:
    keys = dotted.split(".")
    limits.enforce(len(keys), limits.RECIPE_DEPTH, f"--set {dotted:.40}: levels of nesting", "Shorten the key.")
    node = document.data
    if keys[0] in _DEFAULTS:
        node.setdefault(keys[0], _copied(_DEFAULTS[keys[0]]))
    while True:
        # The longest match, since a scenario's name may hold a dot.
        length = next((n for n in range(len(keys), 1, -1) if isinstance(node, dict) and ".".join(keys[:n]) in node), 1)
        key: Any = ".".join(keys[:length])
        keys = keys[length:]
        if isinstance(node, list):
            if not key.isdecimal() or int(key) >= len(node):
                raise InputError(f"--set {dotted}: '{key}' is no place in a list of {len(node)}.\nCount from 0.")
            key = int(key)
        if not keys:
            node[key] = _copied(value)
            document.lines.pop(tuple(dotted.split(".")), None)
            return
        inner = node[key] if isinstance(node, list) else node.get(key)
        if not isinstance(inner, dict) and not (isinstance(inner, list) and keys[0].isdecimal()):
            node[key] = {} if inner is None else {"path": inner}  # a bare source gains keys
        node = node[key]
