"""Peak tables that hold several samples. Such a table is like a folder of runs: `day1.csv/leaf_2` is one of them."""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np

from clic_common.text import text_key
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import InputFile
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listening, listing, nearest, say, warn

MIXED_SAMPLES = WarningKind(
    "mixed-samples",
    "A peak table holds several samples, and was loaded as one run. Its sums and percents are of all of them together.",
    'Load one sample, as in `load("table.csv/leaf_1")`, or all of them apart with `study("table.csv")`.',
)

_last_table: dict[tuple[bytes, str], tuple[Opened, list[tuple[Any, ...]]]] = {}
"""A study asks for one sample after another, so the table is kept, with what was said while it was read."""
_lock = Lock()


def names_of(opened: Opened) -> list[str]:
    """The samples of a table, in its order."""
    return list(dict.fromkeys(opened.samples))


def with_sample_chosen(
    recognise: Callable[[InputFile, ReadOptions], Opened], file: InputFile, options: ReadOptions
) -> Opened:
    """Open a file, and keep the sample that its path or the option `signal` names."""
    if file.sample is not None:
        opened = _remembered(recognise, file, options)
        return _only(opened, _named(file, names_of(opened)))
    opened = recognise(file, options)
    names = names_of(opened)
    has_choice = options.signal is not None and "signal" not in opened.heeded
    if names and (has_choice or not opened.may_mix_samples):
        wanted = options.signal if has_choice else None
        only = _only(opened, names[chosen("signal", wanted, names, "sample")])
        return replace(only, heeded=(*opened.heeded, "signal"))
    if len(names) > 1:
        warn(
            MIXED_SAMPLES,
            f'{file.name} holds {len(names):,} samples, which are one run here: load "{file.name}/{names[0]}" '
            "for one of them, or give the table to study",
        )
    return opened


def as_path(name: str) -> str:
    """Spell a sample's name so that it can end a path."""
    return name.replace("/", "_").replace("\\", "_").replace(":", "_") if name.strip(".") else "_"


def _remembered(
    recognise: Callable[[InputFile, ReadOptions], Opened], file: InputFile, options: ReadOptions
) -> Opened:
    key = file.content, repr(options)
    with _lock:
        if key not in _last_table:
            heard: list[tuple[Any, ...]] = []
            with listening(lambda *words: heard.append(words)):
                opened = recognise(file, replace(options, part=options.part or "peaks"))
            if not opened.samples:
                raise DataError(f"{file.path.name} is a file, and no peak table that names its samples")
            _last_table.clear()
            _last_table[key] = opened, heard
        opened, said = _last_table[key]
    for words in said:
        say(*words)
    return opened


def _named(file: InputFile, names: list[str]) -> str:
    wanted = file.sample or ""
    exact = [name for name in names if as_path(name) == wanted]
    found = exact or [name for name in names if text_key(as_path(name)) == text_key(wanted)]
    if len(found) != 1:
        advice = nearest(wanted, names) or f" They are {listing(names)}."
        raise DataError(f'"{wanted}" does not single out a sample of {file.path.name}.{advice}')
    return found[0]


def _only(opened: Opened, name: str) -> Opened:
    assert isinstance(opened.content, BlobSet)
    blobs = opened.content.where(np.array(opened.samples, object) == name)
    total = float(np.nansum(blobs.numbers("volume")))
    return replace(opened, content=replace(blobs, total_volume=total), samples=[name] * len(blobs))
