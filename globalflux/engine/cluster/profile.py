"""The user's choice of workers."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from globalflux.errors import InputError
from globalflux.recipe.document import Document, read_document
from globalflux.recipe.source import lower_case
from globalflux.recipe.strict import Strict, validate

LOOPBACK = "127.0.0.1"
ANY_LOCAL_PORT = f"{LOOPBACK}:0"
PATIENCE = 600.0  # seconds without any worker before giving up
_NEVER_TEXT = {"cores", "processes", "n_workers", "threads_per_worker", "job_cpu", "ncpus", "nanny", "use_stdin"}


class Profile(Strict):
    kind: Annotated[Literal["local", "slurm", "pbs", "sge", "lsf"], BeforeValidator(lower_case)]
    jobs: int = Field(1, ge=1, le=100_000)
    wait: float = Field(default=PATIENCE, gt=0)
    options: dict[str, Any] = {}

    @field_validator("options")
    @classmethod
    def _counts_may_be_quoted(cls, options: dict[str, Any]) -> dict[str, Any]:
        return options | {key: _typed(str(options[key])) for key in _NEVER_TEXT if isinstance(options.get(key), str)}


def choose_target(
    workers: int | None, scheduler: str | None, cluster: str | os.PathLike[str] | Mapping[str, Any] | None
) -> Profile | str | None:
    """A profile to start, an address to join, or None for an active client or threads."""
    if sum(option is not None for option in (workers, scheduler, cluster)) > 1:
        raise InputError("--workers, --scheduler and --cluster exclude each other.\nGive one of them.")
    if workers is not None:
        if not 1 <= workers <= 4096:
            raise InputError(f"--workers cannot be {workers}.\nGive a number from 1 to the cores of this machine.")
        return Profile(kind="local", jobs=workers)
    if cluster is None:
        return scheduler
    if isinstance(cluster, Mapping):
        return validate(Profile, Document("the profile", dict(cluster)))
    return validate(Profile, read_document(Path(cluster), unquoted=_typed))


def _typed(text: str) -> Any:
    """The number or flag that dask expects, unless that would change the digits in a job script.

    >>> [_typed(text) for text in ("16", "0.5", "false", "2024.10", "007", "01:00:00")]
    [16, 0.5, False, '2024.10', '007', '01:00:00']
    """
    if re.fullmatch(r"[0-9]{1,18}(\.[0-9]+)?", text):
        number = float(text) if "." in text else int(text)
        return number if str(number) == text else text
    return {"true": True, "false": False}.get(text.lower(), text)
