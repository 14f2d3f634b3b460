"""Putting the page together as one file that fetches nothing."""

import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("data", "colours", "image", "relief", "table", "calculator", "main")


def page(data: dict[str, Any]) -> str:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    parts = {
        "style": (_STATIC / "viewer.css").read_text("utf-8"),
        "plotly": (Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8"),
        "code": "\n".join((_STATIC / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        # With no "<" in it, no name from a file can end the element that holds it.
        "data": json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"/\*(\w+)\*/", lambda slot: parts[slot[1]], (_STATIC / "viewer.html").read_text("utf-8"))
