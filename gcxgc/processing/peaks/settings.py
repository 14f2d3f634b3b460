"""The options of `detect`, with the defaults that follow from a run's peak widths."""

from dataclasses import dataclass

from gcxgc.model.errors import DataError, positive, whole

_SMOOTHING = 0.15
"""The default standard deviation of the smoothing, as a share of the width at half height."""


@dataclass(frozen=True)
class Settings:
    snr: float
    least_area: int
    sigma: tuple[float, float]
    """Of the smoothing, in modulations and in scans."""
    is_level: bool
    """Whether blobs are measured from zero, so that no band is subtracted and no rider is skimmed."""

    @classmethod
    def of(
        cls,
        snr: float,
        min_area: float | None,
        smoothing: tuple[float | None, float | None],
        is_level: bool,
        widths: tuple[float, float],
        shape: tuple[int, ...],
    ) -> "Settings":
        area = max(3, round(widths[0] * widths[1] / 4)) if min_area is None else whole("min_area", min_area)
        first, second = (
            _SMOOTHING * width if given is None else positive(f"smooth{axis + 1}", given, or_zero=True)
            for axis, (given, width) in enumerate(zip(smoothing, widths, strict=True))
        )
        if first > max(shape[0], 10) or second > max(shape[1], 10):
            raise DataError(f"the smoothing is wider than the image of {shape[0]} × {shape[1]} pixels")
        return cls(positive("snr", snr, or_zero=True), area, (first, second), is_level)
