"""Bytes to text, whatever program saved them."""

import re

from clic_common.text import decoded
from gcxgc.model.errors import DataError

_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b]")


def decode(content: bytes) -> str:
    text = decoded(content)
    if text is None or len(_CONTROL.findall(text, 0, 4000)) > 2:
        raise DataError("it is in no format that CLIC knows, or its text is truncated or damaged")
    if "\x00" in text:
        raise DataError("the text holds zero bytes, so the file is damaged")
    return text
