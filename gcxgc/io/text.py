"""Bytes to text, whatever program saved them."""

import codecs
import re

from gcxgc.errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b]")


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252, with any line ends turned into `\\n`."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > 0.4 * len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding and not content.startswith(tuple(mark for mark, _ in _MARKS)):
            raise DataError("it is in no format that CLIC knows") from None
        if encoding:
            raise DataError(f"its {encoding.upper()} text is truncated or damaged") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if len(_CONTROL.findall(text, 0, 4000)) > 2:
        raise DataError("it is in no format that CLIC knows")
    if "\x00" in text:
        raise DataError("the text holds zero bytes, so the file is damaged")
    return text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
