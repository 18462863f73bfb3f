"""The parts of a URL that must reach no message, output or file name: its login and its query."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from globalflux.errors import GlobalfluxError

# A Path makes one slash of a URL's two.
_SCHEME = r"(?:://|(?<=http):/(?!/)|(?<=https):/(?!/))"
_HOST = r"""(?:\[[^\]]*\]|[^/?#@:\s]*)(?::\d+)?(?:[/?#]|::|[.,:;)'"]*(?:\s|$))"""
# A login ends at the first @ that a host follows, so it may hold an e-mail address or an unescaped password.
_LOGIN = re.compile(rf"({_SCHEME})(?!{_HOST})(.*?)@(?={_HOST})", re.IGNORECASE)
# Outside the web, a question mark with no = after it is a glob's.
_QUERY = re.compile(r"(https?:/[^\s?]*)\?\S+|(://[^\s?]*)\?\S*=\S*", re.IGNORECASE)


def without_secrets(text: str) -> str:
    """The text with the login and query taken from each of its URLs.

    >>> without_secrets("see https://me@uni.edu:p/w@host/v@2/t.nc?sig=1 and s3://bucket/t_200?_*.nc")
    'see https://host/v@2/t.nc and s3://bucket/t_200?_*.nc'
    """
    return _QUERY.sub(r"\1\2", _LOGIN.sub(r"\1", text))


@contextmanager
def errors_without_secrets() -> Iterator[None]:
    """For code that may quote a user's URL in a message. The errors behind such a message may quote it too."""
    try:
        yield
    except GlobalfluxError as error:
        if (message := without_secrets(str(error))) != str(error):
            error.args = (message,)
            raise error from None
        raise


def split_login(url: str) -> tuple[str, tuple[str, str] | None]:
    """The URL without its login, and the user and password if it has them."""
    if (found := _LOGIN.match(url, url.find("://"))) is None:
        return url, None
    user, _, password = found[2].partition(":")
    return url[: found.start(2)] + url[found.end() :], (unquote(user), unquote(password))
