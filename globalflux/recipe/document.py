"""YAML as plain data with line numbers.

Every scalar stays text, and the schema decides what it means. So a scenario named `no` or `2050` keeps its name,
`1e-3` is a number wherever one is wanted, and no tag can build an object.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from globalflux.core import limits
from globalflux.core.text import encoding_of
from globalflux.errors import InputError

KeyPath = tuple[str | int, ...]
_NULLS = ("", "~", "null", "Null", "NULL")


@dataclass
class Document:
    name: str
    data: Any
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def place(self, path: KeyPath) -> str:
        """The file, and the line of the key or of its nearest parent."""
        line = next((self.lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in self.lines), None)
        return self.name if line is None else f"{self.name}, line {line}"


def read_document(path: Path, unquoted: Callable[[str], Any] = str) -> Document:
    """Where no schema knows the keys, `unquoted` gives meaning to those of their values that have no quotes."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.RECIPE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.\nGive the path of a YAML file.") from error
    if len(content) > limits.RECIPE_BYTES:
        raise InputError(
            f"{path} is over the limit of {limits.RECIPE_BYTES:,} bytes for a YAML file.\n"
            "If it is a climate file, give it with --temperature or --precipitation."
        )
    return parse_document(content.decode(encoding_of(content), errors="replace"), str(path), unquoted)


def parse_document(text: str, name: str, unquoted: Callable[[str], Any] = str) -> Document:
    document = Document(name, None)
    text = text.replace("\xa0", " ").rstrip("\x1a")
    try:
        _check_shape(text, name)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{name}{f', line {mark.line + 1}' if mark else ''}: not valid YAML: "
            f"{getattr(error, 'problem', None) or getattr(error, 'reason', 'it is not text')}.\n"
            "Indent with spaces, not tabs, and put 'single quotes' around text that holds \\, : or #, or starts with *."
        ) from error
    document.data = None if root is None else _Builder(document, unquoted).build(root, ())
    return document


def _check_shape(text: str, name: str) -> None:
    depth = aliases = 0
    for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        limits.enforce(depth, limits.RECIPE_DEPTH, f"{name}: levels of nesting", "Flatten it.")
        limits.enforce(aliases, limits.RECIPE_ALIASES, f"{name}: YAML aliases", "Use fewer.")
        limits.enforce(count, 2 * limits.RECIPE_VALUES, f"{name}: keys and values", "Split it into several.")
        if (tag := getattr(event, "tag", None)) and tag.rpartition(":")[2] not in ("str", "int", "float", "bool"):
            raise InputError(f"{name}: the YAML tag '{tag}' is not allowed, since a recipe is data.\nRemove it.")


@dataclass
class _Builder:
    document: Document
    unquoted: Callable[[str], Any]
    values: int = 0

    def build(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        name, mend = self.document.name, "Use fewer aliases, and none inside its own anchor."
        limits.enforce(self.values, limits.RECIPE_VALUES, f"{name}: values once aliases are expanded", mend)
        limits.enforce(len(path), limits.RECIPE_DEPTH, f"{name}: levels of nesting", mend)
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            self.document.lines.update({(*path, n): item.start_mark.line + 1 for n, item in enumerate(node.value)})
            return [self.build(item, (*path, index)) for index, item in enumerate(node.value)]
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            place = f"{name}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be plain text.\nPut quotes around it.")
            if key.value in own:
                raise InputError(f"{place}: '{key.value}' is given twice.\nRename or remove one of them.")
            self.document.lines[*path, key.value] = key.start_mark.line + 1
            built = self.build(value, (*path, key.value))
            if isinstance(built, str) and value.style is None:
                built = self.unquoted(built)
            if key.value != "<<":
                own[key.value] = built
                continue
            for defaults in built if isinstance(built, list) else [built]:
                if not isinstance(defaults, dict):
                    raise InputError(f"{place}: `<<` merges mappings only.\nPoint it at an anchor on a mapping.")
                merged = defaults | merged
        return merged | own
