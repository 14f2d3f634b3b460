"""Verbs that make and order tables."""

from clic.compiler.types import Kind
from clic.verbs.declare import blobs, option, science, takes

_TABLE = takes("table", Kind.TABLE)


table = science(
    "table",
    "A row for each blob of a run, for each peak of a comparison, or for each sample of a study: with its tiles, or "
    "once aligned with its compounds.",
    takes("data", Kind.RUN, Kind.COMPARISON, Kind.STUDY, convert=blobs),
    gives=Kind.TABLE,
    example="pair |> table",
)


sort = science(
    "sort",
    "Orders the rows by a column. Ties keep their order, and empty cells come last.",
    _TABLE,
    takes("column", Kind.TEXT),
    option("descending", Kind.NUMBER, "Whether the largest comes first.", role="flag"),
    gives=Kind.TABLE,
    example='run |> table |> sort("volume", descending: true)',
)


top = science(
    "top",
    "The first n rows.",
    _TABLE,
    takes("n", Kind.NUMBER),
    gives=Kind.TABLE,
    example="run |> table |> top(10)",
)
