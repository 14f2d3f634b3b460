"""Bytes to text, and text to numbers."""

import math
from typing import Any

_USUAL: dict[str, Any] = {"cp_isolation": ["utf_8", "utf_16", "cp1252"], "steps": 1, "chunk_size": 1}
"""The first encoding that fits. The library's guess from a larger sample takes 4 % of UTF-8 tables for Windows-1252."""
_WIDE: dict[str, Any] = {"cp_isolation": ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]}
"""For text with zero bytes, which may lack its byte-order mark."""
_MISSING = frozenset("|-|--|–|—|?|na|n/a|#n/a|n.a.|nan|nd|n.d.|null|none|not found".split("|"))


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


def is_missing(cell: str) -> bool:
    """Whether the cell says that there is no number."""
    return cell.casefold() in _MISSING


def loosely(header: object) -> str:
    """Spell a header so that letter case, underscores and spacing do not matter."""
    return " ".join(str(header).replace("_", " ").casefold().split())
