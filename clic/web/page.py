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
def _plotly() -> str:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    packed = zlib.compress((Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_bytes(), 1)
    return f'<script type="text/plain" id="plotly">{base64.b64encode(packed).decode()}</script>'


@cache
def _modules() -> str:
    """They go into an import map as data, so they need neither a server nor a build step."""
    modules = {
        f"clic/{path.name}": f"data:text/javascript;base64,{base64.b64encode(path.read_bytes()).decode()}"
        for path in sorted(_STATIC.glob("*.js"))
    }
    return f'<script type="importmap">{json.dumps({"imports": modules})}</script>'


def page(data: dict[str, Any], name: str = "viewer", needs_plotly: bool = True, **markup: str) -> str:
    """`name` is that of the page's markup, style and first module. `markup` fills the slots in the first."""
    # With no "<" in it, no name from a file can end the element that holds it.
    text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return template(name, markup, text, _plotly() * needs_plotly + _modules())


def template(
    name: str, markup: dict[str, str] | None = None, data: str = "/*data*/", scripts: str = "/*scripts*/"
) -> str:
    """A page whose data and scripts may be left as slots, which report.js fills for each view that it holds."""
    parts = {
        "style": "".join((_STATIC / f"{each}.css").read_text("utf-8") for each in ("common", name)),
        "page": markup_of(name, markup),
        "scripts": f'{scripts}\n<script type="module">import "clic/{name}.js";</script>',
        "data": data,
    }
    return markup_of("frame", parts)


def markup_of(name: str, slots: dict[str, str] | None = None) -> str:
    text = (_STATIC / f"{name}.html").read_text("utf-8")
    return re.sub(r"/\*(\w+)\*/", lambda slot: (slots or {})[slot[1]], text)
