"""Runs and differences in gray and in colour, after Hollingsworth et al. 2006, section 3."""

import numpy as np

from clic_common.arrays import Floats
from gcxgc.comparison.differences import Difference, source_of
from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.model.errors import DataError, choice
from gcxgc.model.run import Run, blobs_of, image_of
from gcxgc.plots.labels import mark_blobs
from gcxgc.plots.picture import Legend, Picture, Pixels, image_picture, with_more
from gcxgc.plots.polygons import Polygons, with_polygons
from gcxgc.plots.scales import Scale, short

HUES = {
    "green-red": ((0.0, 1.0, 0.0), (1.0, 0.0, 0.0)),
    "blue-orange": ((0.0, 0.5, 1.0), (1.0, 0.5, 0.0)),
}
"""The colour where the analyzed run is larger, and where the reference is."""

_RAMP = np.linspace(0, 1, 256)


def grayscale(data: Difference | Run, *, scale: str = "log", title: str | None = None) -> Picture:
    """Zero is 128, and the largest magnitude 255 or 0, on one scale for both signs. No data is 128 too."""
    if isinstance(data, Run):
        image = image_of(data, "a picture")
        values, grid = image.signal, image.grid
        mapping, name, label, ratio = _scale(values, data.noise, scale), data.name, "Intensity", False
    else:
        values, mapping = _signed(data, scale)
        grid, name, label = source_of(data).pair.images("a picture")[2], _title(data), _label(data)
        ratio = source_of(data).unit == "ratio"
    legend = Legend(_gray(2 * _RAMP[None] - 1), label, mapping.signed_ticks(ratio))
    shown = values if isinstance(data, Run) else data.values
    return with_more(image_picture(_gray(mapping(values)), grid, name, legend, {"": shown}), title)


def colorize(
    data: Difference | Run,
    *,
    scale: str = "log",
    colors: str | None = None,
    outlines: bool = False,
    names: bool = False,
    polygons: Polygons | None = None,
    title: str | None = None,
) -> Picture:
    """A run in false colour, or a difference in HSV. A pixel without data is black in `rgb`, and hatched when drawn.

    The hue tells which run is larger, the saturation by how much, and the value how high the higher
    of the two is. So a peak that did not change is white or gray. `outlines` and `names` mark the blobs of the run, or
    of the analyzed run. `polygons` gives the corners of each class's region, by the class's name.
    """
    if isinstance(data, Run) and colors is not None:
        raise DataError("colors is for differences: a run's colours suit all readers as they are")
    run = data if isinstance(data, Run) else source_of(data).pair.analyzed
    picture = _false_colour(data, scale) if isinstance(data, Run) else _in_hues(data, scale, colors)
    picture = with_polygons(picture, polygons, image_of(run, "a picture").grid.shape[1] == 1)
    if not (outlines or names):
        return with_more(picture, title)
    blobs_of(run, "a picture of the blobs")
    return with_more(picture, title, lambda axes: mark_blobs(axes, run, outlines, names))


def _in_hues(data: Difference, scale: str, colors: str | None) -> Picture:
    colors = choice("colors", colors or "green-red", HUES)
    a, s, grid = source_of(data).pair.images("a picture")
    values, mapping = _signed(data, scale)
    height = np.where(np.isnan(values), np.nan, np.maximum(np.maximum(a, s), 0))
    brightness = _scale(height, source_of(data).pair.noise, scale)
    larger, smaller = colors.split("-")
    legend = Legend(
        _hsv(2 * _RAMP[None] - 1, _RAMP[:, None], colors),
        f"{_label(data)}\n{smaller}: more in reference      {larger}: more in analyzed",
        mapping.signed_ticks(source_of(data).unit == "ratio"),
        "Intensity",
        [(0, "0"), (1, short(brightness.largest))],
    )
    return image_picture(
        _hsv(mapping(values), brightness(height), colors), grid, _title(data), legend, {"": data.values}
    )


def overlay(comparison: Comparison, *, scale: str = "log", title: str | None = None) -> Picture:
    """The analyzed run in green added to the reference in magenta, so that what they share is white."""
    a, s, grid = pair_of(comparison).images("overlay")
    missing, traces = np.isnan(a + s), {"analyzed": a, "reference": s}
    a, s = (np.where(missing, 0, np.maximum(image, 0)) for image in (a, s))
    mapping = _scale(np.maximum(a, s), pair_of(comparison).noise, scale)
    green, magenta = mapping(a), mapping(s)
    strips = _bytes(
        _RAMP[None, :, None] * np.array([[0, 1, 0], [1, 1, 1], [1, 0, 1]]).repeat(32, axis=0)[:, None]
    )
    legend = Legend(strips, "Intensity", mapping.ticks(), "", [(1 / 6, "A"), (0.5, "both"), (5 / 6, "R")])
    name = f"Overlay: A, {comparison.analyzed.name}, in green; R, {comparison.reference.name}, in magenta"
    return with_more(
        image_picture(_bytes(np.stack([magenta, green, magenta], axis=-1)), grid, name, legend, traces), title
    )


def _false_colour(run: Run, scale: str) -> Picture:
    from matplotlib import colormaps

    image = image_of(run, "a picture")
    signal, grid = image.signal, image.grid
    height = np.maximum(signal, 0)
    mapping = _scale(height, run.noise, scale)
    palette = _bytes(colormaps["viridis"](_RAMP)[:, :3])
    rgb = palette[_bytes(mapping(height))]
    rgb[np.isnan(signal)] = 0
    return image_picture(
        rgb, grid, run.name, Legend(palette[None], "Intensity", mapping.ticks()), {"": signal}
    )


def _scale(values: Floats, unit: float, scale: str) -> Scale:
    if choice("scale", scale, ("log", "linear")) == "linear":
        return Scale.of(values, None)
    return Scale.of(values, unit)


def _signed(difference: Difference, scale: str) -> tuple[Floats, Scale]:
    """The values with 0 for "no change", and their scale."""
    if source_of(difference).unit == "ratio":
        choice("scale", scale, ("log", "linear"))
        logarithm = np.log2(difference.values)
        return logarithm, Scale.of(logarithm, None)
    unit = 1.0 if source_of(difference).unit == "percent" else source_of(difference).pair.noise
    return difference.values, _scale(difference.values, unit, scale)


def _title(difference: Difference) -> str:
    pair = source_of(difference).pair
    return f"{source_of(difference).title}: {pair.analyzed.name} against {pair.reference.name}"


def _label(difference: Difference) -> str:
    labels = {
        "signal": "Analyzed − reference",
        "ratio": "Analyzed / reference",
        "percent": "Change from reference (%)",
    }
    return labels[source_of(difference).unit]


def _bytes(shares: Floats) -> Pixels:
    return np.rint(255 * shares).astype(np.uint8)


def _gray(signed: Floats) -> Pixels:
    level = np.rint(128 + signed * np.where(signed > 0, 127, 128)).astype(np.uint8)
    return np.repeat(level[..., None], 3, axis=-1)


def _hsv(signed: Floats, value: Floats, colors: str) -> Pixels:
    hue = np.where(signed[..., None] > 0, *HUES[colors])
    return _bytes(value[..., None] * (1 - np.abs(signed)[..., None] * (1 - hue)))
