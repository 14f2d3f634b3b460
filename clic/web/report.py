"""A report: one page that is composed of texts, tables, pictures and views, and ends with how it was made."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

import gcxgc
from clic.diagnostics import Fault
from clic.verbs.context import Context
from clic.web import parts, study_parts
from clic.web.page import page, template
from clic.web.payload import Shown, largest_changes, payload, runs_of
from clic.web.provenance import provenance, titles
from gcxgc.io.files import writing
from gcxgc.model import flags

_PRINTED_ROWS = 25
"""Of the table of a view within a page. The view's own report prints them all."""


def write_report(context: Context, value: Any, path: Path, title: str | None = None, **design: str) -> None:
    """A run or a comparison alone fills the window. Anything else is a page of parts."""
    if isinstance(value, gcxgc.Run | gcxgc.Comparison):
        html = page(_view(context, value) | {"title": title, "made": provenance(context)})
    else:
        composed = _Page(context, design)
        composed.add(value)
        usual, summary = (
            study_parts.heading(value) if isinstance(value, gcxgc.Study | gcxgc.Model) else (path.stem, "")
        )
        html = composed.html(title or usual, summary)
    with writing(path) as temporary:
        temporary.write_text(html, encoding="utf-8")


def _view(context: Context, value: Shown) -> dict[str, Any]:
    value = context.with_blobs(value)
    return {
        "view": payload(value),
        "sort": "" if isinstance(value, gcxgc.Run) else largest_changes(value),
        "titles": titles(context, [run.name for run in runs_of(value)]),
    }


@dataclass
class _Page:
    context: Context
    design: dict[str, str]
    """The options of a study's contrast."""
    markup: list[str] = field(default_factory=list)
    views: list[dict[str, Any]] = field(default_factory=list)
    study: dict[str, Any] | None = None

    def add(self, part: Any) -> None:
        match part:
            case list():
                for each in part:
                    self.add(each)
            case str():
                self.markup.append(parts.text(part))
            case pd.DataFrame():
                self.markup.append(parts.table(part))
            case gcxgc.Picture():
                self.markup.append(parts.picture(part))
            case gcxgc.Run() | gcxgc.Comparison():
                self.views.append(_view(self.context, part))
                printed = _on_paper(self.context.with_blobs(part))
                self.markup.append(f'<iframe class="view"></iframe><div class="on-paper">{printed}</div>')
            case gcxgc.Study() | gcxgc.Model() if self.study is None:
                markup, self.study = study_parts.of_study(part, **self.design)
                self.markup += markup
            case gcxgc.Study() | gcxgc.Model():
                raise Fault(
                    "a report holds the view of one study or model", "give the other's tables and plots"
                )
            case _:
                raise Fault(
                    "a report's parts are texts, tables, pictures, runs, comparisons, and a study or a model",
                    "`Text(x, 2)` makes text of a number, and `colorize` a picture of a difference",
                )

    def html(self, title: str, summary: str) -> str:
        if self.design and self.study is None:
            raise Fault("`by:` and `block:` are for the report of a study", "remove them")
        made = provenance(self.context)
        made["said"] += self.study["said"] if self.study else []
        data = {"title": title, "summary": summary, "made": made, "study": self.study, "views": self.views}
        data["viewer"] = template("viewer") if self.views else None
        return page(data, "report", needs_plotly=bool(self.study or self.views), parts="".join(self.markup))


def _on_paper(value: Shown) -> str:
    """What is printed in place of a view: its picture, and the first rows of its table."""
    table = gcxgc.table(value)
    if isinstance(value, gcxgc.Run):
        picture = parts.attempted(lambda: parts.picture(gcxgc.plot(value)))
        order, wanted = "volume", ["name", "group", "rt1_min", "rt2_s", "volume", "flags"]
    else:
        has_images = value.analyzed.signal is not None and value.reference.signal is not None
        picture = parts.picture(gcxgc.colorize(gcxgc.fuzzydiff(value))) if has_images else ""
        order = largest_changes(value)
        sizes = [order.replace("diff", side) for side in ("analyzed", "reference")]
        times = {
            time: table[f"analyzed_{time}"].fillna(table[f"registered_{time}"])
            for time in ("rt1_min", "rt2_s")
        }
        table, wanted = table.assign(**times), ["name", "status", *times, *sizes, order, "flags"]
    ranks = table[order].abs()
    if isinstance(value, gcxgc.Comparison) and "flags" in table:
        # As in the terminal and the viewer, a streak is not among the largest changes.
        ranks = ranks.mask(flags.has_any(table["flags"].to_numpy(object), flags.STREAK), 0)
    first = table.loc[ranks.sort_values(ascending=False, kind="stable").index[:_PRINTED_ROWS]]
    caption = f"The {len(first)} rows of {len(table):,} with the largest {order}."
    return picture + parts.text(caption) + parts.table(first[[each for each in wanted if each in first]])
