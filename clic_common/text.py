"""Bytes to text, and what a text means: which number it is, whether it is missing, and which other texts it equals."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

_USUAL: dict[str, Any] = {"cp_isolation": ["utf_8", "utf_16", "cp1252"], "steps": 1, "chunk_size": 1}
"""The first encoding that fits. The library's guess from a larger sample takes 4 % of UTF-8 tables for Windows-1252."""
_WIDE: dict[str, Any] = {"cp_isolation": ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]}
"""For text with zero bytes, which may lack its byte-order mark."""
_MISSING = frozenset("|-|--|–|—|?|na|n/a|#n/a|n.a.|nan|nd|n.d.|null|none|not found".split("|"))
_WHOLE = re.compile(r"(-?[0-9]+)\.0+")
_LIMIT = re.compile(r"(<=|>=|[<>≤≥])\s*(.*)")


def decoded(content: bytes) -> str | None:
    """Give the text with `\\n` for every line end, or None if the bytes are in none of the encodings."""
    from charset_normalizer import from_bytes

    allowed = _WIDE if b"\0" in content[:16] else _USUAL
    best = from_bytes(content, threshold=math.inf, preemptive_behaviour=False, **allowed).best()
    return None if best is None else with_plain_line_ends(str(best))


def with_plain_line_ends(text: str) -> str:
    return text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def parse_number(text: str) -> float:
    """Read a number with a decimal point, or give NaN. A file's columns, which may have other marks, need more."""
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def parse_bounds(text: str) -> tuple[float, float]:
    """The least and the greatest number that a cell can stand for, as `<0.5` stands for any below 0.5.

    Both are NaN for a missing number. Other text could stand for any.
    """
    text = text.strip()
    if not math.isnan(number := parse_number(text)) or is_missing(text):
        return number, number
    found = _LIMIT.fullmatch(text)
    if not found or math.isnan(limit := parse_number(found[2])):
        return -math.inf, math.inf
    side = -math.inf if found[1][0] in "<≤" else math.inf
    nearest = math.nextafter(limit, side) if found[1] in "<>" else limit
    return min(nearest, side), max(nearest, side)


def folded(text: str) -> str:
    """Spell a text so that letter case, outer spaces and the encoding of accents do not matter."""
    return unicodedata.normalize("NFC", text.strip().casefold())


def text_key(text: str) -> str:
    """Two texts are equal, for `=` and as keys, if this is the same for both.

    They are folded, and 5.0 is 5, since programs write a whole number in either way. But 1.10 is not 1.1.
    """
    key = folded(text)
    return whole[1] if key.endswith("0") and (whole := _WHOLE.fullmatch(key)) else key


def is_missing(cell: str) -> bool:
    """Whether the cell says that there is no number."""
    return cell.strip().casefold() in _MISSING


def loosely(header: object) -> str:
    """Spell a header so that letter case, underscores and spacing do not matter."""
    return " ".join(str(header).replace("_", " ").casefold().split())


def shared_headers(tables: Iterable[Iterable[str]]) -> dict[str, str]:
    """For each header of these tables, the first that is spelled loosely alike.

    Headers that one table tells apart, as `RI` and `ri`, stay apart in all.
    """
    headers = [list(table) for table in tables]
    apart = {key for own in headers for key, count in Counter(map(loosely, own)).items() if count > 1}
    first: dict[str, str] = {}
    return {
        header: header if loosely(header) in apart else first.setdefault(loosely(header), header)
        for own in headers
        for header in own
    }
