"""The errors that users see. Each message gives the cause, then the mend."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class GlobalfluxError(Exception):
    """A failure that the user can mend; the command line prints it without a traceback."""

    exit_status = 2


class InputError(GlobalfluxError, ValueError):
    """A recipe, file, table or argument is at fault."""


class OutputError(GlobalfluxError):
    """The output folder cannot take the results. Finished blocks are kept."""


class ClusterError(GlobalfluxError):
    """Workers never came, or were lost for good. Finished blocks are kept."""


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names for a message, cut short when there are many.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The nearest valid choice, if there is one, and the list of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0.5)
    guess = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    return f"{guess}The choices are: {listing(by_lower_case.values(), 30)}."


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package '{module}', which is not installed.\n"
            f'In the globalflux checkout, run: pip install ".[{extra}]"'
        ) from error
