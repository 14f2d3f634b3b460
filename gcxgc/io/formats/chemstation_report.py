"""The Area Percent Report that Agilent's ChemStation prints into a run's folder: `rteres.txt`, or `Report.TXT`."""

import re
from dataclasses import dataclass, field, replace

from gcxgc.io.cells import Sheet, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.registry import SheetReader, Stage, reader
from gcxgc.model.errors import DataError

_HEADER = re.compile(r"^ *peak +(?:r\.t\.|rettime) .*\n *# .*\n *-[-| ]*$", re.IGNORECASE | re.MULTILINE)
_SIGNAL = re.compile(r" *signal *[0-9]* *:(.*)", re.IGNORECASE)
_ROW = re.compile(r" *[0-9]+ +[0-9]+[.,][0-9]+ ")
_END = re.compile(r" *(?:sum of corrected areas|totals) *:", re.IGNORECASE)
_SIZES = ["Height", "Area", "% of largest", "% of total"]
"""The last columns of the mass spectrometer's report. It calls the area "corr. area"."""


@dataclass
class _Table:
    rows: list[list[str]]
    lines: list[int]
    edges: list[int] = field(default_factory=list)
    """Where each column starts, in the report whose rule marks that with bars."""
    is_whole: bool = False

    @classmethod
    def under(cls, upper: str, lower: str, rule: str, line: int) -> "_Table":
        """An empty table with the header of these three lines."""
        if "|" not in rule:
            limits = ["Start", "End"] if "start" in upper.lower() else ["First scan", "Top scan", "Last scan"]
            return cls([["Peak", "RT (min)", *limits, "Peak type", *_SIZES]], [line])
        table = cls([], [line], [0, *(bar.end() for bar in re.finditer(r"\|(?=-)", rule))])
        table.rows.append(
            [f"{a} {b}".strip() for a, b in zip(table.cells(upper), table.cells(lower), strict=True)]
        )
        return table

    def cells(self, text: str) -> list[str]:
        if self.edges:
            return [text[a:b].strip() for a, b in zip(self.edges, [*self.edges[1:], None], strict=True)]
        # A long type, such as "PV 10", pushes the rest of its row aside. So the words are counted from both ends.
        words = text.replace("%", " ").split()
        before = len(self.rows[0]) - len(_SIZES) - 1
        if len(words) < before + len(_SIZES) or text.count("%") != 2:
            return []
        return [*words[:before], " ".join(words[before : -len(_SIZES)]), *words[-len(_SIZES) :]]


@reader
class AreaReport(SheetReader):
    stage, formats, heeded = Stage.TEXT, ("chemstation",), ("signal", "decimal", "encoding")

    def can_open(self, file: InputFile) -> bool:
        return bool(_HEADER.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        opened = super().open(file, options)
        return replace(opened, format="ChemStation area report")

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        if not (tables := _tables(file.text.split("\n"))):
            raise DataError("it holds no table of ChemStation's")
        signal = list(tables)[chosen("signal", options.signal, list(tables), "signal")]
        if not (table := tables[signal]).is_whole:
            raise DataError(
                f"the table that starts on line {table.lines[0]} has no sum: the file is truncated"
            )
        has_commas = any("," in row[1] for row in table.rows[1:])
        return Sheet(list(map(trimmed, table.rows)), table.lines, "," if has_commas else ".", is_bare=True)


def _tables(lines: list[str]) -> dict[str, _Table]:
    """By their signals. A new page repeats the header, and goes on with the same table."""
    tables: dict[str, _Table] = {}
    signal, table = "", None
    for at, text in enumerate(lines):
        if found := _SIGNAL.match(text):
            signal = found[1].strip(" ,")
        elif text.lstrip()[:4].lower() == "peak" and _HEADER.match("\n".join(lines[at : at + 3])):
            if table is None or table.is_whole:
                name = f"{signal} ({len(tables) + 1})" if signal in tables else signal
                table = tables[name] = _Table.under(lines[at], lines[at + 1], lines[at + 2], at + 1)
        elif table and not table.is_whole:
            if _ROW.match(text):
                if not (cells := table.cells(text)):
                    raise DataError(
                        f"the peak on line {at + 1} lacks some numbers: the file is truncated or damaged"
                    )
                table.rows.append(cells)
                table.lines.append(at + 1)
            table.is_whole = bool(_END.match(text))
    return tables
