"""Bytes to text, whatever program saved them."""

import re
from codecs import BOM_UTF8

from clic_common.text import decoded, with_plain_line_ends
from gcxgc.model.errors import DataError

_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b]")


def decode(content: bytes, encoding: str | None = None) -> str:
    try:
        text = (
            with_plain_line_ends(content.decode(encoding)).lstrip("\ufeff") if encoding else decoded(content)
        )
    except LookupError:
        raise DataError(
            f'"{encoding}" is no encoding: usual ones are "utf-8", "utf-16" and "cp1252"'
        ) from None
    except ValueError as error:
        raise DataError(f'its text is not in the encoding "{encoding}" ({error})') from None
    is_stated = encoding or content.startswith(BOM_UTF8)
    if text is None or (not is_stated and len(_CONTROL.findall(text, 0, 4000)) > 2):
        raise DataError(
            "it is in no format that CLIC knows, or its text is truncated or damaged. "
            "If it is text of another alphabet, give the option encoding"
        )
    if "\x00" in text:
        raise DataError("the text holds zero bytes, so the file is damaged")
    return text
