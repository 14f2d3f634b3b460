"""Verbs that make tables and work on them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import gcxgc
from clic.compiler.columns import find
from clic.compiler.declarations import Arguments, Parameter
from clic.compiler.types import UNKNOWN, Kind, Type
from clic.compiler.values import Written
from clic.diagnostics import Fault
from clic.source import Source, Span
from clic.verbs import table_types
from clic.verbs.context import Context
from clic.verbs.declare import BY, HEADERS, blobs, option, required, same, science, takes, verb
from clic.verbs.rules import ScriptRule
from clic_common.progress import tracked

_TABLE = takes("table", Kind.TABLE)

table = science(
    "table",
    "A row for each blob of a run, for each peak of a comparison, or for each sample of a study: with its tiles, or "
    "once aligned with its compounds.",
    takes("data", Kind.RUN, Kind.COMPARISON, Kind.STUDY, convert=blobs),
    option(
        "long",
        Kind.NUMBER,
        "Whether a study has a row for each run and compound, with its `volume`, `status` and peak.",
        role="flag",
    ),
    gives=table_types.of_data,
    example="pair |> table",
)

trace = science(
    "trace",
    "The chromatogram summed onto one dimension, as a table of its times and `intensity`.",
    takes("run", Kind.RUN),
    option("dimension", Kind.NUMBER, "The one that stays; 1 by default."),
    gives=table_types.of_trace,
    example="run |> trace(dimension: 2) |> plot",
)

sort = science(
    "sort",
    "Orders the rows by an expression, or by the column that a text names. Ties keep their order; empty cells come last.",
    _TABLE,
    takes("column", Kind.TEXT, Kind.EXPRESSION, role="column"),
    option("descending", Kind.NUMBER, "Whether the largest comes first.", role="flag"),
    gives=same,
    example="pair |> table |> sort(Abs(@diff_volume), descending: true)",
)

top = science(
    "top", "The first n rows.", _TABLE, takes("n", Kind.NUMBER), gives=same, example="run |> table |> top(10)"
)

columns = science(
    "columns",
    "Those columns, in that order.",
    _TABLE,
    takes("names", *HEADERS, role="column"),
    gives=table_types.chosen,
    example='run |> table |> columns(["name", "volume"])',
)

rename = science(
    "rename",
    "Gives a column another name.",
    _TABLE,
    takes("old", Kind.TEXT, role="column"),
    takes("new", Kind.TEXT),
    gives=table_types.renamed,
    example='run |> table |> rename("volume", "response")',
)


@verb(
    takes("table", Kind.TABLE, Kind.RUN, convert=blobs),
    takes("expression", Kind.EXPRESSION),
    gives=lambda arguments: Type(Kind.LIST, items=(arguments["expression"].type.varying(False),)),
    example="run |> table |> top(3) |> values(@rt1_min)",
)
def values(context: Context, table: Any, expression: ScriptRule) -> list[Any]:
    """The expression's value for each row, as a list for `for`, `each`, `in` and `standards:`. A path from a table that
    was read is relative to that table."""
    found: list[Any] = expression(table).tolist()
    if hasattr(table, "to_csv") and (folder := gcxgc.model.tables.Table.of(table).details.get("folder")):
        origin = Span(Source("<table>", "", Path(folder)), 0, 0)
        return [Written.of(cell, origin) if isinstance(cell, str) else cell for cell in found]
    return found


@verb(
    _TABLE,
    BY,
    Parameter(
        "name",
        (Kind.EXPRESSION,),
        "A column of that name, with one value for each group.",
        False,
        True,
        role="named",
    ),
    gives=table_types.summary,
    example='run |> label(welthagen) |> table |> summarize(by: "group", mean: Mean(@volume))',
)
def summarize(
    context: Context, table: Any, by: Any = None, named: dict[str, ScriptRule] | None = None
) -> Any:
    """A row for each group, in the order in which they first come: its keys, its `count`, and the columns that you name.
    Without `by:`, all the rows are one group."""
    return gcxgc.summarize(table, by=by, **(named or {}))


def _check_join(arguments: Arguments) -> None:
    if (right := arguments["right"].type.columns) is not None:
        for header in table_types.headers(arguments, "by") or ():
            find(right, header)


join = science(
    "join",
    "Gives each row of the left table the columns of the right rows with the same keys, whatever their case. Empty keys "
    "never join, and many against many is refused. A right column whose name is taken gets ` (right)` after it.",
    takes("left", Kind.TABLE),
    takes("right", Kind.TABLE),
    required(option("by", HEADERS, "The column of the keys, or several.", role="column")),
    option(
        "keep",
        Kind.TEXT,
        'Which rows without a partner stay; "left" by default.',
        choices=("left", "matched", "all"),
    ),
    gives=table_types.joined,
    check=_check_join,
    example='run |> table |> join(other |> table, by: "name", keep: "matched")',
)


def _results(arguments: Arguments) -> Type:
    signature = arguments["function"].type.signature
    return Type(Kind.LIST, items=(signature.gives,)) if signature and signature.gives != UNKNOWN else UNKNOWN


@verb(
    takes("list", Kind.LIST),
    takes("function", Kind.FUNCTION, doc="Whatever can stand after `|>`."),
    gives=_results,
    uses_data=False,
    example="[run, other] |> each(table |> top(5)) |> stack",
)
def each(context: Context, list: list[Any], function: Callable[[Any], Any]) -> list[Any]:
    """A list of the function's result for each item."""
    return [function(item) for item in tracked(list, len(list))]


def _check_stack(arguments: Arguments) -> None:
    for item in arguments["tables"].type.items:
        if not item.fits(Kind.TABLE):
            raise Fault(f"`stack` needs a list of tables, and here is {item}", "apply `each(table)` first")


stack = science(
    "stack",
    "One table of many, by the names of their columns. A table that lacks one has empty cells there.",
    takes("tables", Kind.LIST),
    gives=table_types.stacked,
    check=_check_stack,
    example="stack([run |> table, other |> table])",
)

pivot = science(
    "pivot",
    "Makes a long table wide. Two values for one cell are an error.",
    _TABLE,
    required(option("rows", HEADERS, "The keys of the new rows.", role="column")),
    required(option("columns", Kind.TEXT, "The column whose values become headers.", role="column")),
    required(option("values", Kind.TEXT, "The column that fills the cells.", role="column")),
    gives=Kind.TABLE,
    example='seeds.sheet |> summarize(by: ["day", "kind"]) |> pivot(rows: "day", columns: "kind", values: "count")',
)

unpivot = science(
    "unpivot",
    "Makes a wide table long: a row for each cell, with its header as `column` and its content as `value`.",
    _TABLE,
    option("keep", HEADERS, "The columns that stay as they are.", role="column"),
    gives=table_types.long,
    example='run |> groups(welthagen) |> unpivot(keep: "group")',
)
