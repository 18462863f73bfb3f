"""Rows of Mean, SD or n. The same words can be names, as a treatment `N` or a site `SD`, so each needs evidence."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.table.body import JOINT, Body
from globalflux.table.heading import SAMPLE_ROWS, is_value
from globalflux.table.roles import recognise

# In lower case and without accents. A statistic is never a name; a middle may be a class, as in dry, average, wet.
_STATISTIC = (
    r"means?|avg|mittelwert|promedio|gemiddelde|medelvarde|gjennomsnitt|gennemsnit|keskiarvo|平均值?|均值|平均値|среднее|"
    r"st(an)?d(ard)? ?(dev(iation)?|err(or)?)|st ?dev|standardabweichung|stabw|ecart type|desvio padrao|"
    r"desviacion (estandar|tipica)|deviazione standard|标准差|標準偏差|(sub|grand) ?total"
)
_MIDDLE = r"averages?|median[ae]?|moyennes?|medias?|durchschnitt|mittel|medel|srednia|prumer"
_OTHER = (
    r"s ?d|s ?e ?m?|std|cv|n|count|min(imum)?|max(imum)?|sum|summe|somme|suma|totale?|gesamt|anzahl|var(iance)?|ave?|"
    r"mw|合计|合計"
)
_KINDS = {
    "statistic": re.compile(rf"({_STATISTIC})( .*)?|.* ({_STATISTIC})"),
    "middle": re.compile(rf"({_MIDDLE})|(average|moyenne) .*|.* average"),
    "other": re.compile(rf"({_OTHER})( \d+)?|.* (total|sd|se)|total .*"),
}
_LONGEST = 40  # characters of a label
_OF_VALUES = b"0123456789.,:/+- TZeE\x1f"
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+.*|\d{8,14}")


def leave_out_summaries(name: str, headers: list[str], body: Body, wanted: Collection[str]) -> None:
    """`wanted` are the names by which the user chooses rows. Their column holds readings, whatever it says."""
    found, words = np.zeros(len(body.lines), bool), []
    for column, header in enumerate(headers):
        rows = _rows_by_word(body, column)
        if not rows or any(word.casefold() in wanted for word in rows):
            continue
        if not np.logical_or.reduce(list(rows.values())).all():
            for word in _summary_words(headers, body, column, rows):
                found |= rows[word]
                words.append(word)
        elif len(rows) > 1 and all(map(_is_bare, rows)) and any(_kind(word) != "other" for word in rows):
            raise InputError(
                f"{name} holds several statistics in its column '{header}': {listing(rows, 5)}.\n"
                f"Choose the rows to use, as in --where '{header}={next(iter(rows))}'."
            )
    body.leave_out(found, f"the row is a summary ({listing(dict.fromkeys(words), 4)})")


def _rows_by_word(body: Body, column: int) -> dict[str, Array]:
    """The rows of each label that may name a statistic. Without their digits, a million cells have few forms."""
    text = body.columns[column].encode(errors="replace")
    if not text.translate(None, _OF_VALUES):
        return {}
    forms = text.translate(None, b"0123456789").decode().split(JOINT)
    suspects = {form for form in set(forms) if _kind(form)}
    if not suspects:
        return {}
    codes, labels = pd.factorize(np.array(body.cells(column), object))
    codes_of = defaultdict(list)
    for code, label in enumerate(labels):
        if (form := re.sub("[0-9]", "", label)) in suspects and _kind(label):
            codes_of[" ".join(form.split())].append(code)
    return {word: np.isin(codes, own) for word, own in codes_of.items()}


def _words(cell: str) -> str:
    plain = "".join(each for each in unicodedata.normalize("NFKD", cell.casefold()) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", plain))


def _is_bare(cell: str) -> bool:
    return re.fullmatch(f"{_STATISTIC}|{_MIDDLE}|{_OTHER}", _words(cell)) is not None


def _kind(cell: str) -> str | None:
    words = _words(cell) if len(cell) <= _LONGEST else ""
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(words)), None)


def _summary_words(headers: list[str], body: Body, column: int, rows: dict[str, Array]) -> list[str]:
    marked = np.logical_or.reduce(list(rows.values()))
    readings = np.flatnonzero(~marked)[:SAMPLE_ROWS]

    def usual(index: int) -> list[str]:
        cells = body.cells(index, readings[-1] + 1)
        return [cells[row].strip() for row in readings]

    places = {0} | {match.column for role in ("chamber", "plot") for match in recognise(role, headers)}
    dated = {index for index in range(len(headers)) if all(map(_DATE.fullmatch, usual(index)))}
    keys = [index for index in (places | dated) - {column} if all(usual(index))]
    lacks_key = [np.array(body.cells(index), object) == "" for index in keys if body.has_blank(index)]
    is_named, is_numeric = all(usual(column)), all(map(is_value, usual(column)))

    def is_certain(word: str) -> bool:
        own = rows[word]
        if column in dated or any(lacking[own].all() for lacking in lacks_key):
            return True
        if _kind(word) == "other":
            return is_numeric and column in places and word.casefold() != "n"
        if is_numeric or column in places:
            return True
        # In any other column it may be a treatment or a remark, as `25th percentile of mean`.
        is_last = own.sum() == 1 and marked[own.argmax() :].all()
        if _kind(word) == "middle":
            return is_named and is_last
        return _is_bare(word) and (is_last or (is_named and not (own[1:] & own[:-1]).any()))

    certain = [word for word in rows if is_certain(word)]
    return certain + [word for word in rows if word not in certain and _follows(rows[word], certain, rows, marked)]


def _follows(own: Array, certain: list[str], rows: dict[str, Array], marked: Array) -> bool:
    """Whether a word only ever comes in a block of summaries: once below a certain one, or alone at the foot."""
    if not certain:
        return False
    sure = np.logical_or.reduce([rows[word] for word in certain])
    place = np.arange(len(own))
    last_sure, last_reading = (np.maximum.accumulate(np.where(each, place, -1)) for each in (sure, ~marked))
    below = (last_sure > last_reading)[own].all() and len(set(last_sure[own])) == own.sum()
    return bool(below or (own.sum() == 1 and last_reading[-1] < min(own.argmax(), last_sure[-1])))
