"""The manual's code blocks, run as a reader would run them. docs/development.md says how they are marked."""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import jsonschema
import pytest
import typer
import yaml

from globalflux.cli import app
from globalflux.recipe.json_schema import recipe_schema

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(app)
FENCE = re.compile(r'^(<!-- not run.*-->\n)?```(\w*)(?: title="(.+)")?\n((?s:.*?))^```$', re.MULTILINE)


class Block(NamedTuple):
    not_run: str
    language: str
    file: str
    text: str


def blocks(page):
    return [Block(*found) for found in FENCE.findall(page.read_text(encoding="utf-8"))]


def commands(block):
    """Each line's arguments, and the file that its output goes to."""
    for line in block.text.splitlines():
        words = shlex.split(line, comments=True)
        yield (words[:-2], words[-1]) if ">" in words else (words, None)


def run_commands(block):
    for (program, *arguments), file in commands(block):
        assert program == "globalflux"
        if arguments[0] == "run" and arguments[1:]:  # a report would take as long as the run
            arguments += ["--set", "outputs.report=false"]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert not COMMANDS.main(arguments, standalone_mode=False)
        if file:
            Path(file).write_text(printed.getvalue(), encoding="utf-8")
        print(printed.getvalue())


def follow(page, folder):
    names, printed = {"__name__": "__main__"}, io.StringIO()
    with contextlib.chdir(folder):
        for block in (each for each in blocks(page) if not each.not_run):
            if block.file:
                Path(block.file).write_text(block.text, encoding="utf-8")
            elif block.language == "text":
                lines = [line.split() for line in printed.getvalue().splitlines()]
                assert [line for line in block.text.splitlines() if line.split() not in [[], *lines]] == []
            elif block.language == "sh":
                with contextlib.redirect_stdout(printed := io.StringIO()):
                    run_commands(block)
            elif block.language == "python":
                with contextlib.redirect_stdout(printed := io.StringIO()):
                    exec(block.text, names)


@pytest.fixture(scope="module")
def after_the_tutorial(builtin_run, tmp_path_factory):
    """Its first command finds the paper's analysis complete, which saves computing that once more."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples")
    shutil.copytree(builtin_run.path, folder / "out")
    follow(ROOT / "docs/tutorial.md", folder)
    return folder


def test_the_tutorial_and_then_every_other_page_can_be_followed(after_the_tutorial):
    """One test, so that parallel workers do not each follow the tutorial."""
    for page in (each for each in PAGES[1:] if each.stem != "tutorial"):
        follow(page, after_the_tutorial)
    first, again = ((after_the_tutorial / run / "annual.csv").read_text() for run in ("clearing", "repeated"))
    assert again == first


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_even_blocks_that_are_not_run_use_only_known_keys_and_options(page):
    for block in blocks(page):
        assert block.language
        if block.language == "yaml":
            jsonschema.validate(yaml.safe_load(block.text), recipe_schema())
        elif block.language == "sh":
            for arguments in (words[1:] for words, _ in commands(block) if words[0] == "globalflux"):
                command = COMMANDS if arguments[0].startswith("--") else COMMANDS.commands[arguments[0]]
                known = {flag for option in command.params for flag in option.opts}
                assert {word for word in arguments if word.startswith("--")} <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`([\w/]+/\w+\.py)`", page.read_text(encoding="utf-8"))
    assert [name for name in named if not ((ROOT / name).exists() or (ROOT / "globalflux" / name).exists())] == []
