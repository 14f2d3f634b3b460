"""Units of time, as files spell them."""

import re

_SECONDS = {
    r"min(?:ut(?:e[sn]?|os?|i)|s)?": 60.0,
    r"ms|msecs?|milli-?se[ck][ou]nd(?:s|e[ns]?)?": 0.001,
    r"s|se[ckg]|secs|se[ckg][ou]nd(?:s|e[ns]?|os?|i)?": 1.0,
    r"hrs?|hours?|(?<=[(\[/])h|^h$": 3600.0,
    r"[µμu]s|microseconds?": 1e-6,
}
_WORDS = {
    re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])"): seconds for words, seconds in _SECONDS.items()
}


def time_unit_s(text: str) -> float | None:
    """The seconds in the unit of time that a header or an attribute names."""
    return next((seconds for words, seconds in _WORDS.items() if words.search(text.lower())), None)
