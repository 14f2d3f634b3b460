"""GC Image's `.gci` header with its image: a `.bin`, or for spectra an ANDI file."""

import math
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import parse_number
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import InputFile, reading, sibling
from gcxgc.io.formats.andi.netcdf import is_netcdf
from gcxgc.io.formats.andi.reader import read_andi
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, reader
from gcxgc.io.saved_run import SavedRun
from gcxgc.io.xml import number_in, root_of, xml_root
from gcxgc.io.zeros import warn_of_zero_tail
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, positive, warn
from gcxgc.model.footprints import Footprints
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run
from gcxgc.processing.folding import Series, check_scan_count, place

_UNLIKE_IMAGE = WarningKind(
    "unlike-image",
    "The raw file beside a GC Image run has other scans than the image that GC Image made of it. The raw scans "
    "were read, with GC Image's period and without its blobs.",
    "Apply `detect`, or load the blob table that GC Image exports.",
)


@reader
class GcImage(Reader):
    formats = ("gci", "gcimage")

    def can_open(self, file: InputFile) -> bool:
        return header_of(file.path) is not None or xml_root(file.head) == "header"

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        header = header_of(file.path)
        return Opened("GC Image", read_gcimage(InputFile(header) if header else file, options))


def header_of(path: Path) -> Path | None:
    """For a `.bin`, which has nothing to be recognised by, the header beside it."""
    return sibling(path, f"{path.stem}.gci") if path.suffix.lower() == ".bin" else None


def files_of(path: Path) -> list[Path]:
    """The header and the image of a run, from either; empty if it is no such run."""
    try:
        with reading(header_of(path) or path) as header:
            return [header.path.resolve(), _image_file(header, root_of(header)).path.resolve()]
    except DataError:
        return []


def read_gcimage(file: InputFile, options: ReadOptions) -> Run | Series:
    root = root_of(file)
    scans, modulations = (int(number_in(root, f"image/dimensions/{name}")) for name in ("width", "height"))
    rate, period_s = (
        positive(name, number_in(root, f"image/{name}")) for name in ("samplingRate", "modulationPeriod")
    )
    if len(root.findall("image/modulationModel/modIndex")) > 1:
        raise DataError("its modulation period changes during the run, which CLIC does not support")
    if min(scans, modulations) < 1:
        raise DataError("its image is empty")
    check_scan_count(scans * modulations)
    stored = _image_file(file, root)
    grid = Grid.regular(60 * number_in(root, "image/startTime"), period_s, 1 / rate, (modulations, scans))
    blobs = [
        blob for blob in root.findall("analysis/blobs/blob") if blob.findtext("deleted") not in ("1", "true")
    ]
    if not is_netcdf(stored.head):
        image = Image(_pixels(stored, grid), grid)
    elif _fills(series := _scans(stored, options), grid):
        image = place(series, grid, np.arange(scans * modulations))
    else:
        warn(
            _UNLIKE_IMAGE,
            f"the scans of {stored.name} are not those of the image that {file.name} describes, "
            f"so only its period was used{', and its blobs were left out' * bool(blobs)}",
        )
        return replace(series, period_s=period_s)
    return Run(
        Parts(image, _with_spectra(_blobs(image.signal, grid, blobs), image) if blobs else None), file.name
    )


def _image_file(file: InputFile, root: Element) -> InputFile:
    """A signal is kept in a `.bin`, and spectra in an ANDI file."""
    # People rename the two files together, and the header keeps the old name.
    stem = file.path.name.removesuffix(".gz").rpartition(".")[0]
    stated = PureWindowsPath(root.findtext("image/filename") or "")
    ends = (".cdf", ".bin") if stated.suffix.lower() == ".cdf" else (".bin", ".cdf")
    names = (stem + ends[0], stated.name, stem + ends[1])
    paths = (sibling(file.path, name + end) for name in names for end in ("", ".gz") if name)
    if (path := next(filter(None, paths), None)) is None:
        raise DataError(f"its image, {names[0]}, is not beside it")
    return InputFile(path)


def _pixels(stored: InputFile, grid: Grid) -> Floats:
    modulations, scans = grid.shape
    if (size := len(stored.content)) != 8 * scans * modulations:
        needed = f"{modulations} × {scans} pixels need {8 * scans * modulations:,}"
        raise DataError(f"{stored.name} is truncated or of another run: it has {size:,} bytes, and {needed}")
    signal = np.frombuffer(stored.content, ">f8").astype(float)
    if np.isinf(signal).any():
        raise DataError(f"{stored.name} is damaged: it holds infinite values")
    warn_of_zero_tail(signal)
    return signal.reshape(grid.shape)


def _scans(stored: InputFile, options: ReadOptions) -> Series:
    content = read_andi(stored, options).content
    if not isinstance(series := content.series if isinstance(content, SavedRun) else content, Series):
        raise DataError(f"{stored.name} is a library, and no image")
    return series


def _fills(series: Series, grid: Grid) -> bool:
    """Whether there is a scan for each pixel, at about its time."""
    if len(series.signal) != math.prod(grid.shape):
        return False
    ends_s = 60 * grid.rt1_min[[0, -1]] + grid.rt2_s[[0, -1]]
    return series.times_s is None or bool(np.abs(series.times_s[[0, -1]] - ends_s).max() < grid.period_s)


def _with_spectra(blobs: BlobSet, image: Image) -> BlobSet:
    if not image.spectra or not blobs.footprints:
        return blobs
    own = blobs.footprints
    return replace(
        blobs,
        peak_spectra=image.spectra[image.grid.pixel(*blobs.times.T)].detached(),
        summed_spectra=image.spectra.summed(own.pixel, own.blob, len(blobs), own.share),
        mz_range=image.spectra.mz_range,
    )


def _blobs(signal: Floats, grid: Grid, blobs: list[Element]) -> BlobSet:
    """GC Image stores no volumes. Each blob has a box, and the percent of each pixel there that it owns."""
    rows, owned = [], []
    for number, blob in enumerate(blobs, 1):
        left, right, bottom, top, n, m = (
            int(number_in(blob, name)) for name in ("left", "right", "bottom", "top", "peak/x", "peak/y")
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
    footprints = Footprints(pixels, owners, shares, signal.size)
    return BlobSet.of(
        len(blobs), columns | texts, origins=dict.fromkeys(texts, "file"), footprints=footprints
    )
