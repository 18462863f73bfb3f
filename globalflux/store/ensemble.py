"""A finished ensemble, as it lies on disk."""

from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from globalflux.core.text import file_stem
from globalflux.errors import InputError
from globalflux.store.folder import read_manifest
from globalflux.store.result import MANIFEST, Result

MEMBERS = "members"
UNFINISHED = "unfinished-ensemble"  # in the private folder, from the first member's start until the summary is out


def member_folder(ensemble: Path, name: str) -> Path:
    return ensemble / MEMBERS / file_stem(name)


def is_ensemble(manifest: dict[str, Any]) -> bool:
    return "members" in manifest


class EnsembleResult(Result):
    """Its own tables are statistics over the members. `annual` and `monthly` hold every member's rows."""

    @cached_property
    def members(self) -> dict[str, Result]:
        return {name: self._member(name) for name in self.manifest["members"]}

    def _member(self, name: str) -> Result:
        manifest = read_manifest((folder := member_folder(self.path, name)) / MANIFEST)
        if manifest is None or manifest["id"] != self.manifest["members"][name]["id"]:
            raise InputError(
                f"{folder} no longer holds the run of which the ensemble was made, so the ensemble is not complete.\n"
                "Give its command again."
            )
        return Result(folder, manifest)

    @cached_property
    def annual(self) -> pd.DataFrame:
        return self._of_members("annual")

    @cached_property
    def monthly(self) -> pd.DataFrame:
        return self._of_members("monthly")

    def _of_members(self, table: str) -> pd.DataFrame:
        tables = {name: member.table(table) for name, member in self.members.items()}
        return pd.concat(tables, names=["member"]).reset_index("member").reset_index(drop=True)

    def open(self, scenario: str) -> NoReturn:
        raise InputError(
            f"{self.path} holds an ensemble, whose members each have their own fields.\n"
            f"Open one, as in .members[{next(iter(self.manifest['members']))!r}].open({scenario!r})."
        )
