"""GC Image's `.bt` templates: peaks, placed in pixels, each perhaps with a constraint in CLIC."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import Sheet, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, reader
from gcxgc.io.xml import number_in, root_of, xml_root
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, positive, warn

_HEADER = ["id", "name", "group", "rt1_min", "rt2_s", "volume", "area", "rule"]
_UNFILLED_NAME = re.compile(r'COMPOUND_NAME\s*=\s*"<name>"', re.IGNORECASE)
_PLACEHOLDER = re.compile(r'"<\w+>"')

_UNREAD_CONSTRAINTS = WarningKind(
    "unread-constraints",
    "Some constraints of a GC Image template refer to data that the template does not hold. Those entries have no"
    " rule.",
    "Save the template as a table, and write their rules in the column `rule`.",
)

_SKIPPED_PARTS = WarningKind(
    "skipped-parts",
    "A GC Image template also holds shapes or other parts. Only its peaks were read.",
    "Draw the shapes again as classes in the viewer.",
)


@reader
class GcImageTemplate(SheetReader):
    formats = ("bt",)

    def can_open(self, file: InputFile) -> bool:
        return xml_root(file.head) == "gctemplate"

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        return _sheet(_template(file))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        blobs = super().open(file, options).content
        assert isinstance(blobs, BlobSet)
        return Opened("GC Image template", replace(blobs, period_s=number_in(_template(file), "modulation")))


def _template(file: InputFile) -> Element:
    if (template := root_of(file).find("template")) is None:
        raise DataError("it holds no template")
    return template


def _sheet(template: Element) -> Sheet:
    period_s, rate = (positive(name, number_in(template, name)) for name in ("modulation", "samplingrate"))
    start_min = number_in(template, "starttimecol1")
    if "starttimecol2" in template.attrib and (start := number_in(template, "starttimecol2")):
        raise DataError(
            f"its second dimension starts at {start:g}, and what that does to its peaks is not documented: "
            "export the template's blob table as CSV"
        )
    rows, unread = [_HEADER], []
    for peak in template.findall("peaks/peak"):
        text = {part.tag: (part.text or "").strip() for part in peak}
        rule = "" if _UNFILLED_NAME.fullmatch(text.get("clic", "")) else text.get("clic", "")
        if _PLACEHOLDER.search(rule):
            rule = ""
            unread.append(text.get("compound") or text.get("id", ""))
        rt1_min = start_min + number_in(peak, "peakfirstcol") * period_s / 60
        times = (repr(round(time, 10)) for time in (rt1_min, number_in(peak, "peaksecondcol") / rate))
        id, name, group, volume, area = (
            text.get(tag, "") for tag in ("id", "compound", "group", "volume", "area")
        )
        rows.append(trimmed([id, name, group, *times, volume, area, rule]))
    if unread:
        warn(
            _UNREAD_CONSTRAINTS,
            f'the constraints of {listing(unread)} hold a placeholder such as "<ms>", and are not applied',
        )
    if others := [part.tag for part in template if len(part) and part.tag not in ("peaks", "templategroups")]:
        warn(_SKIPPED_PARTS, f"only the template's peaks were read, and not its {listing(others)}")
    return Sheet(rows, list(range(len(rows))), ".", is_bare=True)
