"""GC Image's `.gci` header with its `.bin` image."""

from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from clic_common.text import parse_number
from gcxgc.io.files import InputFile, sibling
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Opened, Reader, reader
from gcxgc.io.xml import elements, xml_root
from gcxgc.model.arrays import Floats
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, positive
from gcxgc.model.footprints import Footprints
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run
from gcxgc.model.spectra import Matrix, sealed
from gcxgc.processing.folding import check_scan_count


@reader
class GcImage(Reader):
    def can_open(self, file: InputFile) -> bool:
        return header_of(file.path) is not None or xml_root(file.head) == "header"

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return "GC Image", read_gcimage(InputFile(header) if (header := header_of(file.path)) else file)


def header_of(path: Path) -> Path | None:
    """For a `.bin`, which has nothing to be recognised by, the header beside it."""
    return sibling(path, f"{path.stem}.gci") if path.suffix.lower() == ".bin" else None


def read_gcimage(file: InputFile) -> Run:
    with file.open() as stream:
        *_, root = elements(stream)
    scans, modulations = (int(_number(root, f"image/dimensions/{name}")) for name in ("width", "height"))
    rate, period_s = (
        positive(name, _number(root, f"image/{name}")) for name in ("samplingRate", "modulationPeriod")
    )
    if len(root.findall("image/modulationModel/modIndex")) > 1:
        raise DataError("its modulation period changes during the run, which CLIC does not support")
    if min(scans, modulations) < 1:
        raise DataError("its image is empty")
    check_scan_count(scans * modulations)
    # People rename the two files together, and the header keeps the old name.
    names = (
        f"{file.path.name.removesuffix('.gz').rpartition('.')[0]}.bin",
        PureWindowsPath(root.findtext("image/filename") or "").name,
    )
    path = next(
        (path for name in names for end in ("", ".gz") if name and (path := sibling(file.path, name + end))),
        None,
    )
    if path is None:
        raise DataError(f"its image, {names[0]}, is not beside it")
    content = InputFile(path).content
    if len(content) != 8 * scans * modulations:
        needed = f"{modulations} × {scans} pixels need {8 * scans * modulations:,}"
        raise DataError(
            f"{path.name} is truncated or of another run: it has {len(content):,} bytes, and {needed}"
        )
    signal = np.frombuffer(content, ">f8").astype(float).reshape(modulations, scans)
    if np.isinf(signal).any():
        raise DataError(f"{path.name} is damaged: it holds infinite values")
    grid = Grid.regular(60 * _number(root, "image/startTime"), period_s, 1 / rate, signal.shape)
    blobs = [
        blob for blob in root.findall("analysis/blobs/blob") if blob.findtext("deleted") not in ("1", "true")
    ]
    return Run(Parts(Image(signal, grid), _blobs(signal, grid, blobs) if blobs else None), file.path.name)


def _number(element: Element, path: str) -> float:
    if abs(value := parse_number(element.findtext(path) or "")) < 1e12:
        return value
    raise DataError(f"its header has no number for {path}")


def _blobs(signal: Floats, grid: Grid, blobs: list[Element]) -> BlobSet:
    """GC Image stores no volumes. Each blob has a box, and the percent of each pixel there that it owns."""
    rows, owned = [], []
    for number, blob in enumerate(blobs, 1):
        left, right, bottom, top, n, m = (
            int(_number(blob, name)) for name in ("left", "right", "bottom", "top", "peak/x", "peak/y")
        )
        if right < left:
            # The box lies across the seam. Its modulations are those on the side of the peak.
            left, right = (left, right + signal.shape[1]) if n >= left else (left - signal.shape[1], right)
        mask = np.array([parse_number(word) for word in (blob.findtext("mask") or "").split()]) / 100
        if (
            right < left
            or not ((mask >= 0) & (mask <= 1)).all()
            or len(mask) != (top - bottom + 1) * (right - left + 1)
            or not (0 <= m < len(signal) and 0 <= n < signal.shape[1])
        ):
            raise DataError(f"blob {number} is damaged")
        across, up = np.divmod(np.flatnonzero(mask), right - left + 1)
        pixels = (bottom + across) * signal.shape[1] + left + up
        is_inside = (pixels >= 0) & (pixels < signal.size)
        pixels, shares = pixels[is_inside], mask[mask > 0][is_inside]
        owned.append((shares, pixels, np.full(len(pixels), number - 1)))
        rows.append(
            (grid.rt1_min[m], grid.rt2_s[n], (signal.flat[pixels] * shares).sum(), len(pixels), signal[m, n])
        )
    columns = dict(
        zip(
            ("rt1_min", "rt2_s", "volume", "area", "height"),
            map(np.array, zip(*rows, strict=True)),
            strict=True,
        )
    )
    texts = {name: [(blob.findtext(name) or "").strip() for blob in blobs] for name in ("name", "group")}
    shares, pixels, owners = map(np.concatenate, zip(*owned, strict=True))
    footprints = Footprints(sealed(Matrix((shares, (pixels, owners)), shape=(signal.size, len(blobs)))))
    return BlobSet.of(
        len(blobs), columns | texts, origins=dict.fromkeys(texts, "file"), footprints=footprints
    )
