"""How runs and comparisons show themselves in Jupyter."""

import base64
import html

from gcxgc.comparison.differences import Difference
from gcxgc.comparison.pair import Comparison
from gcxgc.model.run import Run
from gcxgc.plots.images import colorize, overlay
from gcxgc.plots.picture import drawing_of


def as_html(value: Run | Comparison | Difference) -> str:
    """The summary, then the picture if there is an image, then a run's first blobs."""
    parts = [f"<p>{html.escape(repr(value))}</p>"]
    run = value if isinstance(value, Run) else value.reference if isinstance(value, Comparison) else None
    if run is None or run.signal is not None:
        picture = overlay(value) if isinstance(value, Comparison) else colorize(value)
        parts.append(
            f'<img alt="" src="data:image/png;base64,{base64.b64encode(drawing_of(picture).png()).decode()}">'
        )
    if isinstance(value, Run) and (blobs := value.blobs) is not None:
        parts.append(blobs.to_html(max_rows=10, max_cols=12, index=False, na_rep=""))
    # Without these classes, a notebook typesets a name such as "$x$" as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
