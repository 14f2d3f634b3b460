"""The runs that studies have prepared, kept on disk so that a script which is run again need not prepare them again."""

import hashlib
import math
import os
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import gcxgc
from clic.diagnostics import Diagnostic, Fault, diagnose
from clic.paths import cache_folder
from clic.verbs.context import Context
from clic.verbs.freshness import Readings
from clic.verbs.inputs import Inputs
from clic_common.text import parse_number

_USUAL_LIMIT_GB = 5
_DIGEST_BYTES = 32
"""A kept run's file starts with the SHA-256 of the rest, so that damage only makes it be prepared again."""
_SPARE = 0.1
"""The share of the limit that is written before the folder is listed again, since other scripts may fill it too."""
_making_room = threading.Lock()


def folder() -> Path:
    return cache_folder() / "runs"


def limit_bytes() -> float:
    """0 if the store is switched off."""
    text = os.environ.get("CLIC_CACHE_GB", "").strip() or str(_USUAL_LIMIT_GB)
    if not 0 <= (gigabytes := parse_number(text.replace(",", "."))) < math.inf:
        raise Fault(f'CLIC_CACHE_GB is "{text}", which is no size', "give gigabytes, or 0 to keep no runs")
    return gigabytes * 1e9


def kept() -> dict[Path, os.stat_result]:
    """The files of the store, from the one that was used longest ago."""
    found = {}
    for path in (*folder().glob("*.run"), *folder().glob("*.found")):
        # Another script may just have removed it.
        with suppress(OSError):
            found[path] = path.stat()
    return dict(sorted(found.items(), key=lambda each: each[1].st_mtime_ns))


@dataclass
class RunStore:
    """The store as one study uses it. Where it cannot be read or written, the work is simply done."""

    steps: str
    """A digest of the program and of what it does to each run."""
    limit: float = field(default_factory=limit_bytes)
    started_ns: int = field(default_factory=time.time_ns)
    readings: Readings = field(default_factory=Readings)
    _room: float = 0
    """The bytes that can be written before the folder is listed again."""

    def prepared(
        self, key: object, prepare: Callable[[Context], Any], context: Context
    ) -> tuple[Any, str | None, bool]:
        """What `prepare` gives, a digest of all that it depends on, and whether it was kept from before.

        Either way, `context` learns what was read and said.
        """
        path = folder() / f"{_digest(self.steps, key)}.run"
        if (entry := self._read(path)) and self.readings.hold(readings := entry["readings"]):
            context.inputs.update(map(Path, readings["inputs"]))
            context.listings += [(pattern, Path(at), found) for pattern, at, found in readings["listings"]]
            for severity, message, hint, code in entry["said"]:
                context.listener(diagnose(severity, message, context.span, hint, code))
            return entry["value"], _digest(path.name, readings), True

        said: list[Diagnostic] = []
        sees_script: list[bool] = []

        def listener(diagnostic: Diagnostic) -> None:
            said.append(diagnostic)
            context.listener(diagnostic)

        def rule_from_text(text: str, sees_names: bool) -> Any:
            sees_script.append(sees_names)
            return context.rule_from_text(text, sees_names)

        started_ns = time.time_ns()
        own = replace(context, listener=listener, rule_from_text=rule_from_text, inputs=Inputs(), listings=[])
        try:
            value = prepare(own)
        finally:
            context.inputs.update(own.inputs)
            context.listings += own.listings
        # A rule in a template's cell can use any of the script's names, which `steps` does not cover.
        with suppress(OSError):
            if not any(sees_script) and self.readings.hold(readings := self.readings.of(own, started_ns)):
                words = [(each.severity, each.message, str(each.hint), each.code) for each in said]
                self._write(path, {"readings": readings, "said": words, "value": value})
                return value, _digest(path.name, readings), False
        return value, None, False

    def recalled(self, digest: str, compute: Callable[[], Any]) -> Any:
        """For what `align` finds out about prepared runs."""
        if (entry := self._read(path := folder() / f"{digest}.found")) is None:
            self._write(path, entry := {"value": compute()})
        return entry["value"]

    def _read(self, path: Path) -> dict[str, Any] | None:
        try:
            content = memoryview(path.read_bytes())
            os.utime(path, ns=(time.time_ns(),) * 2)
        except OSError:
            return None
        digest, rest = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pickle.loads(rest) if digest == hashlib.sha256(rest).digest() else None

    def _write(self, path: Path, entry: dict[str, Any]) -> None:
        with suppress(OSError, gcxgc.DataError, pickle.PicklingError, AttributeError):
            content = pickle.dumps(entry, pickle.HIGHEST_PROTOCOL)
            folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            digest = hashlib.sha256(content).digest()
            # The file is in place before another thread lists the folder, or both would count on the same room.
            with _making_room:
                if (size := len(content) + _DIGEST_BYTES) > self._room:
                    self._room = min(self._cleared(size), size + _SPARE * self.limit)
                if size > self._room:
                    return
                self._room -= size
                with gcxgc.io.files.writing(path) as temporary, temporary.open("wb") as file:
                    file.writelines([digest, content])
                os.utime(path, ns=(time.time_ns(),) * 2)

    def _cleared(self, size: int) -> float:
        """Remove what was used longest ago, and give the room that there is then.

        What this study uses stays, or a study that is larger than the store would never find a run in it.
        """
        files = kept()
        room = self.limit - sum(each.st_size for each in files.values())
        wanted = size + _SPARE * self.limit if room < size <= self.limit else 0
        for path, status in files.items():
            if room < wanted and status.st_mtime_ns < self.started_ns:
                path.unlink(missing_ok=True)
                room += status.st_size
        return room


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()
