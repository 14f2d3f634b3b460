"""Options that count pixels, and may be given as times."""

from typing import TYPE_CHECKING, Any

from clic.compiler.values import Time

if TYPE_CHECKING:
    from gcxgc import Run


def in_pixels(options: dict[str, Any], run: "Run", *, whole: bool) -> dict[str, Any]:
    """An option's last digit tells its dimension."""
    converted = dict(options)
    for name, value in options.items():
        if isinstance(value, Time):
            grid = run._image(name)[1]
            pixels = value.to("s") / (grid.period_s if name.endswith("1") else grid.step_s)
            converted[name] = (pixels + 0.5) // 1 if whole else pixels
    return converted
