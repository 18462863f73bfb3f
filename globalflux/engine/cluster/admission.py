"""Checking that workers have this code and see the same files."""

import platform
from pkgutil import resolve_name
from typing import Any

from globalflux.engine.cluster import on_worker
from globalflux.errors import ClusterError
from globalflux.version import __version__

_INSTALL = "Install this globalflux for the workers, in the same Python, and restart them."


def require_same_code(client: Any, workers: list[str]) -> None:
    """The questions need only the standard library, so that any worker can answer them."""
    for worker, python in _ask(client, workers, platform.python_version).items():
        if str(python).split(".")[:2] != list(platform.python_version_tuple()[:2]):
            raise ClusterError(
                f"the worker {worker} runs Python {python}, and this command {platform.python_version()}.\n{_INSTALL}"
            )
    for worker, version in _ask(client, workers, resolve_name, "globalflux.version:__version__").items():
        if isinstance(version, Exception):
            raise ClusterError(f"the worker {worker} cannot import globalflux ({version}).\n{_INSTALL}")
        if version != __version__:
            raise ClusterError(
                f"the worker {worker} has globalflux {version}, and this command has {__version__}.\n{_INSTALL}"
            )
    for worker, code in _ask(client, workers, resolve_name, f"{on_worker.__name__}:CODE").items():
        if code != on_worker.CODE:
            detail = f" ({code})" if isinstance(code, Exception) else ""
            raise ClusterError(
                f"the worker {worker} has globalflux {__version__} too, but its code differs{detail}.\n{_INSTALL}"
            )


def require_same_files(client: Any, workers: list[str], witness: str) -> None:
    for worker, problem in _ask(client, workers, on_worker.unshared, witness).items():
        if problem:
            raise ClusterError(f"the worker {worker} {problem}")


def _ask(client: Any, workers: list[str], *call: Any) -> dict[str, Any]:
    """Each worker's answer or exception. One that has just left is no reason to stop."""
    answers = client.run(*call, workers=workers, on_error="return") if workers else {}
    return {worker: answer for worker, answer in answers.items() if not isinstance(answer, OSError)}
