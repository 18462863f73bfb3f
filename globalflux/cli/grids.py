"""The commands that work on grids."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import globalflux
from globalflux.cli.options import Chosen, Out, with_table_flags
from globalflux.cli.terminal import complain, print_facts
from globalflux.core.text import megabytes

_RECIPE = "A YAML file, a shipped name, or a run.json to repeat. By default, the paper's analysis on built-in grids."


def _recipe_names(incomplete: str) -> list[str]:
    """With files, because a shell offers its own only where we offer nothing."""
    names = [name for name in globalflux.list_recipes() if name.startswith(incomplete)]
    return names and names + [path.name for path in Path().glob("*.yaml") if path.name.startswith(incomplete)]


def _model_names(incomplete: str) -> list[str]:
    return [name for name in globalflux.list_models() if name.startswith(incomplete)]


def run(
    recipe: Annotated[str | None, Argument(help=_RECIPE, autocompletion=_recipe_names)] = None,
    out: Out = Path("out"),
    temperature: Annotated[str | None, Option(metavar="FILE", help="Monthly air temperature: a path or glob.")] = None,
    precipitation: Annotated[str | None, Option(metavar="FILE", help="Monthly precipitation: a path or glob.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a recipe's key, as in --set grid=1. Repeat it for more."),
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Run on N local processes instead of threads.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask scheduler.")] = None,
    cluster: Annotated[
        Path | None,
        Option(metavar="PROFILE", help="Start workers on a queue such as SLURM, as this YAML file describes."),
    ] = None,
    block_size: Annotated[
        int | None,
        Option(metavar="N", help="How many cells times months are computed at once. Fewer need less memory."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the inputs and show the plan; write nothing.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a different run in the folder.")] = False,
) -> None:
    """Compute soil respiration on climate grids: totals, maps and a report."""
    from globalflux.recipe.load import parse_setting

    job: dict[str, Any] = {"temperature": temperature, "precipitation": precipitation}
    job |= {"settings": dict(map(parse_setting, settings or []))} | (
        {} if block_size is None else {"block_size": block_size}
    )
    if dry_run:
        preview = globalflux.dry_run(recipe, **job)
        plan = {"grid": preview.grid, "time": preview.time, "scenarios": ", ".join(preview.scenarios)}
        plan |= {
            "blocks": preview.blocks,
            "memory": f"about {preview.memory_bytes / 1e6:.0f} MB on this machine's threads",
        }
        plan["output"] = (
            f"about {megabytes(preview.output_bytes)}, and {megabytes(preview.scratch_bytes)} more while it runs"
        )
        print_facts(preview.inputs | plan)
        return
    try:
        result = globalflux.run(
            recipe,
            out,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            overwrite=overwrite,
            progress=True,
            **job,
        )
    except KeyboardInterrupt:
        complain("stopped", "give the same command again to carry on.")
        raise typer.Exit(130) from None
    from globalflux.cli.ensemble_results import print_ensemble
    from globalflux.cli.run_results import print_results

    (print_ensemble if result.members else print_results)(result)
    print(
        f"\nResults are in {out}"
        + (f"; open {out / 'report.html'}" if "report.html" in result.manifest["files"] else "")
    )


def recipes(
    name: Annotated[
        str | None, Argument(help="A recipe to print, to start from.", autocompletion=_recipe_names)
    ] = None,
    schema: Annotated[
        bool, Option("--schema", help="Print the JSON Schema with which editors complete recipes.")
    ] = False,
) -> None:
    """List the shipped recipes, or print one."""
    if schema:
        from globalflux.recipe.json_schema import recipe_schema

        print(json.dumps(recipe_schema(), indent=2))
    elif name is None:
        print_facts(globalflux.list_recipes())
    else:
        print(globalflux.recipe_text(name), end="")


def models(
    name: Annotated[str | None, Argument(help="A model to describe in full.", autocompletion=_model_names)] = None,
) -> None:
    """List the models, or show one's equation, inputs, parameters and sources."""
    if name is None:
        print_facts(globalflux.list_models())
    else:
        print(globalflux.describe_model(name))


@with_table_flags
def inspect(
    file: Annotated[str, Argument(help="A grid's path, glob in quotes or URL; or a table.")],
    variable: Annotated[str | None, Option(help="Only this variable.")] = None,
    units: Annotated[str | None, Option(help="The true units, if the file's are missing or wrong.")] = None,
    *,
    choices: Chosen,
) -> None:
    """Show how a file would be read: a grid's variables or a table's columns, with their units and ranges."""
    for found in globalflux.inspect(file, variable=variable, units=units, **choices):
        print_facts({"table" if "rows" in found.facts else "variable": found.variable})
        notes = {"notes": "\n".join(found.notes)} if found.notes else {}
        print_facts(found.facts | notes | ({"before a run": found.problem} if found.problem else {}), "  ")
