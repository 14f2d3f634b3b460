"""Verbs that make and order tables."""

from typing import Any

from clic.compiler.types import Kind
from clic.verbs.context import Context
from clic.verbs.declare import option, takes, verb

_TABLE = takes("table", Kind.TABLE)


@verb(takes("data", Kind.RUN, Kind.COMPARISON, Kind.STUDY), gives=Kind.TABLE, example="pair |> table")
def table(context: Context, data: Any) -> Any:
    """A row for each blob of a run, for each peak of a comparison, or for each sample of a study: with its tiles, or
    once aligned with its compounds."""
    import gcxgc

    return gcxgc.table(context.with_blobs(data))


@verb(
    _TABLE,
    takes("column", Kind.TEXT),
    option("descending", Kind.NUMBER, "Whether the largest comes first.", role="flag"),
    gives=Kind.TABLE,
    example='run |> table |> sort("volume", descending: true)',
)
def sort(context: Context, table: Any, column: str, **options: Any) -> Any:
    """Orders the rows by a column. Ties keep their order, and empty cells come last."""
    import gcxgc

    return gcxgc.sort(table, column, **options)


@verb(_TABLE, takes("n", Kind.NUMBER), gives=Kind.TABLE, example="run |> table |> top(10)")
def top(context: Context, table: Any, n: float) -> Any:
    """The first n rows."""
    import gcxgc

    return gcxgc.top(table, n)
