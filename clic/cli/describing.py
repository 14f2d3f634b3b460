"""`clic info`, which must start without typer and without the language."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gcxgc
from clic.diagnostics import Diagnostic, Fault, printable
from clic.paths import locate
from clic.terminal import progress, show


def describe(file: Path, options: Mapping[str, Any], as_json: bool) -> None:
    with progress("info"):
        try:
            with gcxgc.model.errors.listening(
                lambda severity, message, code: show(Diagnostic(severity, message, code=code))
            ):
                facts = gcxgc.io.info.info(locate(str(file), None), **options)
        except gcxgc.model.errors.DataError as error:
            raise Fault(str(error)) from error
        except MemoryError:
            raise Fault("there is not enough memory for this", "close other programs") from None
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    lines: list[tuple[str, Any, str]] = [
        ("Format", facts["format"], "{format}"),
        ("Scans", facts["scans"], "{scans:,}"),
        ("Time", facts["start_s"], "{start_s:.6g} to {end_s:.6g} s"),
        ("Period", facts["modulation_s"], "{modulation_s:.6g} s"),
        ("Total intensity", facts["total_intensity"], "{total_intensity:.8g}"),
        ("m/z", facts["mz_min"], "{mz_min} to {mz_max}"),
        ("Blobs", facts["blobs"], "{blobs:,}"),
    ]
    for title, value, form in lines:
        if value is not None:
            print(f"{title:<16} {form.format(**facts)}")
    for row, (ours, header) in enumerate(facts.get("columns", {}).items()):
        print(f'{"" if row else "Columns":<16} {ours} is "{printable(header)}"')
