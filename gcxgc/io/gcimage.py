"""GC Image's `.gci` header with its `.bin` image."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from gcxgc.arrays import frozen
from gcxgc.blobs.blobset import BlobSet
from gcxgc.errors import DataError, positive
from gcxgc.folding import check_scan_count
from gcxgc.grid import Grid
from gcxgc.io.files import InputFile, sibling
from gcxgc.io.xml import elements
from gcxgc.run import Run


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
    run = Run(name=file.path.name, signal=signal, _grid=grid)
    blobs = [
        blob for blob in root.findall("analysis/blobs/blob") if blob.findtext("deleted") not in ("1", "true")
    ]
    return _with_blobs(run, blobs) if blobs else run


def _number(element: Element, path: str) -> float:
    try:
        if abs(value := float(element.findtext(path) or "")) < 1e12:
            return value
    except ValueError:
        pass
    raise DataError(f"its header has no number for {path}")


def _with_blobs(run: Run, blobs: list[Element]) -> Run:
    """GC Image stores each blob's outline as a mask over a box, and no volume."""
    signal, grid = run._image("blobs")
    labels = np.zeros(signal.shape, np.int32)
    rows = []
    for number, blob in enumerate(blobs, 1):
        left, right, bottom, top, n, m = (
            int(_number(blob, name)) for name in ("left", "right", "bottom", "top", "peak/x", "peak/y")
        )
        if right < left:
            # The box lies across the seam. Its modulations are those on the side of the peak.
            left, right = (left, right + signal.shape[1]) if n >= left else (left - signal.shape[1], right)
        mask = np.array([word != "0" for word in (blob.findtext("mask") or "").split()], bool)
        if (
            right < left
            or len(mask) != (top - bottom + 1) * (right - left + 1)
            or not (0 <= m < len(signal) and 0 <= n < signal.shape[1])
        ):
            raise DataError(f"blob {number} is damaged")
        across, up = np.divmod(np.flatnonzero(mask), right - left + 1)
        pixels = (bottom + across) * signal.shape[1] + left + up
        pixels = pixels[(pixels >= 0) & (pixels < signal.size)]
        labels.flat[pixels] = number
        rows.append((grid.rt1_min[m], grid.rt2_s[n], signal.flat[pixels].sum(), len(pixels), signal[m, n]))
    columns = dict(
        zip(
            ("rt1_min", "rt2_s", "volume", "area", "height"),
            map(np.array, zip(*rows, strict=True)),
            strict=True,
        )
    )
    texts = {name: [(blob.findtext(name) or "").strip() for blob in blobs] for name in ("name", "group")}
    return replace(run, _blobs=BlobSet.of(len(blobs), {**columns, **texts}), _labels=frozen(labels))
