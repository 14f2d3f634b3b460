"""Showing a result at the prompt, briefly."""

import os
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import gcxgc
from clic.diagnostics import printable
from clic.verbs.display import draw_table, summary

if TYPE_CHECKING:
    import pandas as pd

_ROWS = 10
_BLOB_COLUMNS = ("id", "name", "group", "rt1_min", "rt2_s", "volume", "height", "snr", "intensity")
_PREVIEW = (120, 24)


def show_value(value: Any) -> None:
    if hasattr(value, "to_csv"):
        print(f"Table: {len(value):,} rows, {len(value.columns)} columns")
        draw_table(value, sys.stdout, _ROWS)
        return
    print(printable(summary(value)))
    if hasattr(value, "rgb") and sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        _preview(value)


def show_rows(rows: "pd.DataFrame", *also: str) -> None:
    if len(rows):
        draw_table(rows[[header for header in rows if header in (*_BLOB_COLUMNS, *also)]], sys.stdout, _ROWS)


def _preview(picture: Any) -> None:
    from rich.color import Color
    from rich.console import Console
    from rich.style import Style
    from rich.text import Text

    console = Console()
    rows = min(_PREVIEW[1], max(console.height - 4, 4))
    cells = _shrunk(
        gcxgc.plots.picture.as_seen(picture), 2 * rows, min(_PREVIEW[0], console.width - 1)
    ).tolist()
    # A character is two pixels: its upper half in the text's colour, and its lower in the background's.
    for upper, lower in zip(cells[::2], cells[1::2], strict=True):
        styles = (
            Style(color=Color.from_rgb(*a), bgcolor=Color.from_rgb(*b))
            for a, b in zip(upper, lower, strict=True)
        )
        console.print(Text.assemble(*(("▀", style) for style in styles)))


def _shrunk(rgb: NDArray[np.uint8], height: int, width: int) -> NDArray[np.uint8]:
    """Each cell takes its pixel that stands out most. An average would lose the peaks."""
    background = np.median(rgb.reshape(-1, 3), axis=0)
    for size in (height, width):
        edges = np.linspace(0, len(rgb), size + 1).astype(int)
        within = np.minimum(
            edges[:-1, None] + np.arange(np.diff(edges).max()), np.maximum(edges[1:] - 1, edges[:-1])[:, None]
        )
        pixels = rgb[within]
        contrast = np.abs(pixels - background).sum(axis=-1) + 3.0 * np.ptp(pixels, axis=-1)
        rgb = np.take_along_axis(pixels, contrast.argmax(axis=1)[:, None, :, None], axis=1)[:, 0].swapaxes(
            0, 1
        )
    return rgb
