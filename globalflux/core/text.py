"""Text in and out: decoding it however it was saved, names as file names, and numbers for people."""

import codecs
import math
import re
from collections.abc import Iterable
from typing import Any

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What tells a code page: its sign for degrees Celsius, or its words, which are nonsense in the Western one.
# Statistical detectors are not used, since a table's few words mislead them.
_CODE_PAGES = {
    "gbk": rb"\xa1\xe3C|\xa1\xe6",
    "cp932": rb"\x81\x8bC|\x81\x8e",
    "cp949": rb"\xa1\xc6C|\xa1\xc9",
    "big5": rb"\xa2XC|\xa2J",
    "mac_roman": rb"\xa1C\b",
    "cp850": rb"\xf8C\b",
    "cp1251": rb"[\xc0-\xff][\xe0-\xff]{4}",
}
_UNSAFE_IN_FILE_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%\[\]#]|^[. -]|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def encoding_of(content: bytes) -> str:
    """The encoding that the bytes mark or prove, else the Western Windows code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not content.isascii():
        try:
            content.decode("utf-8")
        except UnicodeDecodeError:
            return next((page for page, sign in _CODE_PAGES.items() if re.search(sign, content[:100_000])), "cp1252")
    return "utf-8"


def file_stem(name: str) -> str:
    """A name as one file name on any system. Different names stay different.

    >>> file_stem("forêt"), file_stem("../x")
    ('forêt', '%2E.%2Fx')
    """
    stem = _UNSAFE_IN_FILE_NAME.sub(lambda match: f"%{ord(match[0]):02X}", name)
    return f"%{ord(stem[0]):02X}{stem[1:]}" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def figure(value: float, digits: int = 4) -> str:
    """A number with so many significant digits, without an exponent unless it is tiny.

    >>> figure(79.7312), figure(1104.3), figure(0.00403822), figure(float("nan"))
    ('79.73', '1,104', '0.004038', '-')
    """
    if not math.isfinite(value):
        return "-"
    if abs(value) < 1e-6:
        return f"{value:.{digits - 1}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def megabytes(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def signed(value: float) -> str:
    """A difference with its sign: in hundredths, or with two digits of its own where those are too coarse.

    >>> signed(-0.51856), signed(2.3856), signed(0.0004321), signed(3e-15), signed(float("nan"))
    ('-0.52', '+2.39', '+0.00043', '0', '-')
    """
    if abs(value) < 1e-12:
        return "0"
    return f"{value:+,.2f}" if abs(value) >= 0.1 else "+" * bool(value > 0) + figure(value, 2)


def signed_percent(share: float) -> str:
    return f"{share:+.1%}" if abs(share) >= 0.01 else signed(100 * share) + "%" * math.isfinite(share)


def cell_text(value: object) -> str:
    """Any cell of a table, for people."""
    if isinstance(value, float):
        return f"{value:,.0f}" if value.is_integer() else figure(value)
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else str(value)


def with_interval(row: Any, digits: int = 4) -> str:
    """A row's total, and its interval if it has one."""
    low, high = (getattr(row, f"total_pgc_{end}", math.nan) for end in ("low", "high"))
    return figure(row.total_pgc, digits) + f" ({figure(low, digits)} to {figure(high, digits)})" * math.isfinite(low)


def table_lines(headings: list[str], rows: list[list[str]], text_columns: int = 1) -> list[str]:
    """The first columns are text and align left; the rest are numbers. Nothing is cut to fit."""
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[n]) if n < text_columns else cell.rjust(widths[n]) for n, cell in enumerate(line)
        ).rstrip()
        for line in (headings, ["-" * width for width in widths], *rows)
    ]


def and_list(words: Iterable[str]) -> str:
    """
    >>> and_list(["A", "B", "A", "D"])
    'A, B and D'
    """
    *others, last = dict.fromkeys(words)
    return " and ".join(filter(None, [", ".join(others), last]))
