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
    """The nearest valid choice, if there is one, and the list of them.

    >>> suggest("USA", ["Russia", "United States of America"]).partition("?")[0]
    "Did you mean 'United States of America'"
    """
    by_lower_case = {choice.lower(): choice for choice in choices}
    word = wrong.lower()
    # "Congo" is a part of its country's name, and "USA" its initials.
    longer = [
        name for name in by_lower_case if len(word) > 2 and (word in name or word == _initials(by_lower_case[name]))
    ]
    nearest = difflib.get_close_matches(word, by_lower_case, 1, 0.8) or sorted(longer, key=len)
    nearest = nearest or difflib.get_close_matches(word, by_lower_case, 1, 0.5)
    guess = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    return f"{guess}The choices are: {listing(by_lower_case.values(), 30)}."


def _initials(name: str) -> str:
    return "".join(word[0] for word in name.split() if word[0].isupper()).lower()


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package '{module}', which is not installed.\n"
            f'In the globalflux checkout, run: pip install ".[{extra}]"'
        ) from error
