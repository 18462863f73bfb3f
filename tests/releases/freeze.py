"""Store what the installed version offers and writes: python -m tests.releases.freeze COMMIT"""

import json
import shutil
import sys
from pathlib import Path

import globalflux
from tests.releases import interface, program

STORED_AT = "/study"  # stands for the folder in which the release ran


def freeze(folder):
    folder.mkdir()
    program.write_inputs(folder)
    fit, run = program.fit_and_run(folder)
    results = {"fit": fit, "run": run} | program.field_results(folder / "scratch")
    frozen = {
        "functions": interface.functions(),
        "members": {name: interface.members(each) for name, each in (results | program.previews(folder)).items()},
        "commands": interface.commands(),
        "recipe_keys": interface.recipe_keys(),
        "recipes": list(globalflux.list_recipes()),
        "models": list(globalflux.list_models()),
        "outputs": {name: program.outputs(each) for name, each in results.items()},
    }
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in frozen.items()]
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

    fit_file = (folder / "fit/B.json").read_text()
    for unwanted in ("scratch", "fit", "run/.globalflux"):
        shutil.rmtree(folder / unwanted)
    (folder / "fit").mkdir()
    (folder / "fit/B.json").write_text(fit_file)
    manifest = folder / "run/run.json"
    manifest.write_text(manifest.read_text().replace(str(folder), STORED_AT))
    for path in folder.rglob("*"):
        assert path.is_dir() or str(folder).encode() not in path.read_bytes(), f"{path} holds a path of this machine"


if __name__ == "__main__":
    freeze(Path(__file__).resolve().parent / sys.argv[1])
