"""An example of a plug-in. An editor imports this module, so the format, which needs gcxgc, has one of its own."""

from pathlib import Path
from typing import Any

from clic.plugin import NUMBER, Fault, Function, Kind, Parameter, blobs, option, takes, verb

SOLVENTS = Path(__file__).with_name("solvents.clic")

OVEN_TEMPERATURE = Function(
    name="OvenTemperature",
    parameters=(Parameter("minutes", (Kind.NUMBER,)),),
    gives=NUMBER,
    compute=lambda minutes: 40 + 5 * minutes,
    doc="In °C, for a ramp of 5 °C a minute from 40 °C.",
    example="OvenTemperature(Retention(1)) < 150",
)


@verb(
    takes("run", Kind.RUN, convert=blobs),
    option("by", Kind.TEXT, 'What is compared; "height" by default.', choices=("height", "volume")),
    gives=Kind.NUMBER,
    example="run |> tallest",
)
def tallest(context: Any, run: Any, by: str = "height") -> float:
    """The id of the largest blob."""
    if not run.blobs[by].count():
        raise Fault(f"{run.name} has no blob with a {by}")
    return float(run.blobs["id"][run.blobs[by].idxmax()])
