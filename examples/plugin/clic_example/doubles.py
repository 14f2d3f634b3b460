"""A made-up format: four letters, the period in seconds, the scans of a modulation, and then the signal."""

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
        numbers = np.frombuffer(file.content[len(_SIGNATURE) :], "<f8")
        return Opened("doubles", Series(numbers[2:], None, period_s=numbers[0], points=int(numbers[1])))


def _write(run: Any, path: Path) -> None:
    numbers = np.append([run.modulation, run.signal.shape[1]], run.signal)
    path.write_bytes(_SIGNATURE + numbers.astype("<f8").tobytes())


SAVING = Writing(gcxgc.Run, ".dbl", _write)
