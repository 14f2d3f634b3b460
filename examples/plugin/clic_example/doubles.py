"""A made-up format: four letters, the start, the step and the period in seconds, and then the signal."""

from pathlib import Path
from typing import Any

import numpy as np

import gcxgc
from gcxgc.plugin import Opened, Reader, Series, Writing

_SIGNATURE = b"DBL1"


class Doubles(Reader):
    def can_open(self, file: Any) -> bool:
        return bool(file.head.startswith(_SIGNATURE))

    def open(self, file: Any, options: Any) -> Opened:
        (start_s, step_s, period_s), signal = np.split(
            np.frombuffer(file.content[len(_SIGNATURE) :], "<f8"), [3]
        )
        return Opened("doubles", Series(signal, start_s + step_s * np.arange(len(signal)), period_s=period_s))


def _write(run: Any, path: Path) -> None:
    numbers = np.append([60 * run.rt1[0], run.modulation / len(run.rt2), run.modulation], run.signal)
    path.write_bytes(_SIGNATURE + numbers.astype("<f8").tobytes())


SAVING = Writing(gcxgc.Run, ".dbl", _write)
