"""Putting a page together as one file that fetches nothing."""

import base64
import json
import re
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_STATIC = Path(__file__).with_name("static")


@cache
def _scripts() -> str:
    """The modules go into an import map as data, so they need neither a server nor a build step."""
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    packed = zlib.compress((Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_bytes(), 1)
    modules = {
        f"clic/{path.name}": f"data:text/javascript;base64,{base64.b64encode(path.read_bytes()).decode()}"
        for path in sorted(_STATIC.glob("*.js"))
    }
    return (
        f'<script type="text/plain" id="plotly">{base64.b64encode(packed).decode()}</script>\n'
        f'<script type="importmap">{json.dumps({"imports": modules})}</script>'
    )


def page(data: dict[str, Any], name: str = "viewer", **markup: str) -> str:
    """`name` is that of the page's markup, style and first module. `markup` fills the slots in the first."""
    parts = {
        "style": "".join((_STATIC / f"{each}.css").read_text("utf-8") for each in ("common", name)),
        "page": _filled(name, markup),
        "scripts": f'{_scripts()}\n<script type="module">import "clic/{name}.js";</script>',
        # With no "<" in it, no name from a file can end the element that holds it.
        "data": json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return _filled("frame", parts)


def _filled(name: str, parts: dict[str, str]) -> str:
    return re.sub(r"/\*(\w+)\*/", lambda slot: parts[slot[1]], (_STATIC / f"{name}.html").read_text("utf-8"))
