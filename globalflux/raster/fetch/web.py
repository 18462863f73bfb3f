"""Files over http and https. requests follows redirects, and brings proxies, .netrc and cookies."""

import copy
import functools
import html
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from fnmatch import fnmatchcase
from typing import Self
from urllib.parse import parse_qsl, quote, unquote, urlencode, urljoin

import requests
import urllib3

from globalflux.core.redaction import split_login, without_secrets
from globalflux.errors import InputError
from globalflux.raster.fetch.cache import PIECE_BYTES
from globalflux.raster.fetch.remote import Absent, Body, Interrupted, Remote, State
from globalflux.version import __version__

CONNECT_SECONDS = 20
STALL_SECONDS = 120  # of silence; a download as a whole may take any time
_PASSING = (408, 425, 429, 500, 502, 503, 504)
# The keys with which S3, Google Cloud, CloudFront and Azure sign a URL. They say who may read, not what is read.
_SIGNATURE = re.compile(r"(x-amz-|x-goog-)?signature|sig", re.IGNORECASE)
_SIGNING = re.compile(
    r"x-amz-.*|x-goog-.*|signature|expires|awsaccesskeyid|googleaccessid|key-pair-id|policy|sig|s[eprtv]|spr|sk\w+",
    re.IGNORECASE,
)
_threads = threading.local()


class WebFile(Remote):
    def __init__(self, url: str) -> None:
        bare, self._login = split_login(url)
        self._location, _, self._query = bare.partition("#")[0].partition("?")

    @property
    def origin(self) -> str:
        return without_secrets(self._location)

    @property
    def address(self) -> str:
        query = parse_qsl(self._query, keep_blank_values=True)
        if not any(_SIGNATURE.fullmatch(key) for key, _ in query):
            return f"{self._location}?{self._query}"
        return f"{self._location}?{urlencode([pair for pair in query if not _SIGNING.fullmatch(pair[0])])}"

    def state(self) -> State:
        with self._request("HEAD") as response:
            if response.ok:
                return _state_of(response)
        with self.body() as body:  # a signed URL allows GET alone
            return body.state

    @contextmanager
    def body(self, start: int = 0, stop: int | None = None) -> Iterator[Body]:
        wanted = {"Range": f"bytes={start}-{'' if stop is None else stop - 1}"} if start or stop else {}
        with self._request("GET", wanted) as response:
            begins = _part_of(response)[0]
            if not wanted or (response.status_code != 416 and begins in (0, start)):
                self._require_ok(response)
                # Bytes are kept as they are sent, since ranges count those. Any gzip is unpacked afterwards.
                yield Body(_state_of(response), begins, self._pieces(response))
                return
        with self.body() as whole:
            yield whole

    def content(self, start: int, stop: int | None) -> bytes:
        if not start and stop is None:
            with self._request("GET") as response:
                self._require_ok(response)
                with self._plain_errors(reached=True):
                    return response.content
        with self.body(start, stop) as body:
            content = bytearray()
            for piece in body.pieces:
                content += piece
                if stop is not None and body.start + len(content) > stop:
                    break
            return bytes(content[start - body.start : None if stop is None else stop - body.start])

    def child(self, name: str) -> Self:
        return self._at(f"{self._location.rstrip('/')}/{quote(name)}")

    def names(self) -> list[str]:
        """The links of an index page that lead one step down."""
        folder = self._location.rstrip("/") + "/"
        page = (self._at(folder).read() or b"").decode(errors="replace")
        links = (urljoin(folder, html.unescape(link)) for link in re.findall(r"""(?i)href=["']([^"'?#]+)["']""", page))
        names = {unquote(link.removeprefix(folder).rstrip("/")) for link in links if link.startswith(folder)}
        return sorted(name for name in names if name and "/" not in name)

    def matches(self) -> list[Self]:
        if "*" not in self._location:
            return [self]
        folder = self._location[: self._location.index("*")].rpartition("/")[0]
        pattern, *rest = self._location[len(folder) + 1 :].split("/")
        names = self._at(folder).names()
        if pattern == "**":
            rest = rest or ["*"]
            below = [[quote(name), "**", *rest] for name in names if "." not in name] + [rest]
        else:
            below = [[quote(name), *rest] for name in names if fnmatchcase(name, unquote(pattern))]
        return [match for parts in below for match in self._at("/".join([folder, *parts])).matches()]

    def _at(self, location: str) -> Self:
        other = copy.copy(self)
        other._location = location
        return other

    def _request(self, method: str, headers: Mapping[str, str] | None = None) -> requests.Response:
        if not hasattr(_threads, "session"):
            _threads.session = requests.Session()
            _threads.session.headers.update({"Accept-Encoding": "identity", "User-Agent": f"globalflux/{__version__}"})
        with self._plain_errors(reached=False):
            response = _threads.session.request(
                method,
                f"{self._location}?{self._query}" if self._query else self._location,
                headers=headers,
                auth=self._login and tuple(part.encode() for part in self._login),
                stream=True,
                timeout=(CONNECT_SECONDS, STALL_SECONDS),
            )
        if response.status_code in _PASSING and (method, response.status_code) != ("HEAD", 500):
            response.close()
            pause = response.headers.get("Retry-After", "")
            raise Interrupted(f"the server answers {response.status_code}", int(pause) if pause.isdecimal() else 0)
        return response

    def _pieces(self, response: requests.Response) -> Iterator[bytes]:
        with self._plain_errors(reached=True):
            yield from iter(functools.partial(response.raw.read1, PIECE_BYTES, decode_content=False), b"")

    def _require_ok(self, response: requests.Response) -> None:
        answer = f"{self.origin} cannot be read: the server answers {response.status_code}"
        if response.status_code in (404, 410):
            raise Absent(f"{answer}, not found.\nCorrect the URL.")
        if response.status_code in (401, 403):
            host = urllib3.util.parse_url(response.url).host
            raise InputError(
                f"{answer}, no access.\n"
                f"Put `machine {host} login NAME password WORD` in ~/.netrc, or have an expired URL signed anew."
            )
        if response.status_code not in (200, 203, 206):
            raise InputError(f"{answer}.\nCheck the URL and any proxy, or download the file and give its path.")

    @contextmanager
    def _plain_errors(self, reached: bool) -> Iterator[None]:
        """The libraries' own messages quote URLs and proxies whole, so none of their text is passed on."""
        try:
            yield
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            root: BaseException = error
            while root.__context__ is not None:
                root = root.__context__
            if hasattr(root, "verify_message"):
                raise InputError(
                    f"{self.origin} cannot be read: its certificate is not trusted ({root.verify_message}).\n"
                    "If your institute has certificates of its own, name their file in REQUESTS_CA_BUNDLE."
                ) from None
            if isinstance(error, ValueError | requests.TooManyRedirects):
                raise InputError(
                    f"{self.origin} cannot be read ({type(error).__name__}).\n"
                    "Check the URL and any proxy. If the site needs a login, put it in ~/.netrc."
                ) from None
            if isinstance(root, TimeoutError):
                raise Interrupted("the server is silent", reached=reached) from None
            if reached or isinstance(root, ConnectionResetError):
                raise Interrupted("the connection was cut") from None
            party = "proxy" if isinstance(error, requests.exceptions.ProxyError) else "server"
            cause = getattr(root, "strerror", None) or type(error).__name__
            raise Interrupted(f"the {party} is out of reach ({cause})", reached=False) from None


def _part_of(response: requests.Response) -> tuple[int, int | None]:
    """Where an answer starts in the file, and the size of the file."""
    if response.status_code == 206 and (
        part := re.fullmatch(r"bytes (\d+)-\d+/(\d+)?\*?", response.headers.get("Content-Range", ""))
    ):
        return int(part[1]), int(part[2]) if part[2] else None
    length = response.headers.get("Content-Length", "")
    return -1 if response.status_code == 206 else 0, int(length) if length.isdecimal() else None


def _state_of(response: requests.Response) -> State:
    headers, size = response.headers, _part_of(response)[1]
    tag, modified = headers.get("ETag", ""), headers.get("Last-Modified", "")
    certain = (tag and not tag.startswith("W/")) or _seconds_between(modified, headers.get("Date", "")) > 1
    # With neither a length nor chunks, a cut looks like the end, and such a copy must not be used again.
    ends_clearly = size is not None or "chunked" in headers.get("Transfer-Encoding", "")
    return State(size, f"{tag} {modified}" if certain and ends_clearly else None)


def _seconds_between(earlier: str, later: str) -> float:
    """A file may change twice within the second that dates it (RFC 9110, 8.8.2.2)."""
    try:
        return (parsedate_to_datetime(later) - parsedate_to_datetime(earlier)).total_seconds()
    except (TypeError, ValueError):
        return 0
