"""Asking one rule of one run, as the command line does."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gcxgc
from clic.compiler.rule import Rule
from clic.compiler.types import Kind
from clic.script.interpreter import data_faults
from clic.script.session import Session
from clic.verbs.context import Context
from clic.verbs.output import EXTENSIONS
from gcxgc.io.info import info
from gcxgc.tables import pixel_table


def open_run(session: Session, path: Path, options: Mapping[str, Any]) -> gcxgc.Run:
    with session._context.progress("load"), data_faults(session._context):
        return gcxgc.load(session._context.input_path(str(path)), **options)


def describe(session: Session, path: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    with data_faults(session._context):
        return info(session._context.input_path(str(path)), **options)


def _applied(session: Session, rule: Rule, run: gcxgc.Run, as_truth: bool) -> tuple[gcxgc.Run, NDArray[Any]]:
    with session._context.progress("detect"), data_faults(session._context):
        run = session._context.detected(run, rule.mode)
    objects = rule._objects(run)
    values = rule._matches(objects) if as_truth else rule._values(objects)
    for doubt in rule._doubts(objects):
        session._context.listener(doubt)
    return run, values


def valued_rows(session: Session, rule: Rule, run: gcxgc.Run) -> pd.DataFrame:
    """Every object that holds data, with the rule's value as a last column."""
    run, values = _applied(session, rule, run, as_truth=False)
    if rule.mode == "pixel":
        return pixel_table(run).assign(value=values.ravel()).dropna(subset="intensity")
    return gcxgc.table(run).rename(columns={"value": "value (file)"}).assign(value=values)


@dataclass(frozen=True)
class Selection:
    context: Context
    run: gcxgc.Run
    passes: NDArray[np.bool_]

    @property
    def summary(self) -> str:
        if self.passes.ndim == 1:
            return f"{self.passes.sum():,} of {len(self.passes):,} blobs"
        return (
            f"{self.passes.sum():,} of {np.count_nonzero(~np.isnan(self.run._image('pixels')[0])):,} pixels"
        )

    def selected(self) -> gcxgc.Run:
        return gcxgc.select(self.run, lambda _: self.passes)

    def rows(self) -> pd.DataFrame:
        return (
            gcxgc.table(self.selected())
            if self.passes.ndim == 1
            else pixel_table(self.run)[self.passes.ravel()]
        )

    def save(self, text: str) -> None:
        """As a table, a picture or a run: the extension tells which."""
        path = self.context.output_path(text)
        suffix = path.suffix.lower()
        with data_faults(self.context):
            if suffix in EXTENSIONS[Kind.TABLE]:
                gcxgc.save(self.rows(), path)
            elif suffix in EXTENSIONS[Kind.PICTURE]:
                gcxgc.save(gcxgc.colorize(self.selected()), path)
            else:
                gcxgc.save(
                    self.context.detected(self.selected()) if suffix == ".msp" else self.selected(), path
                )
        self.context.say("note", f"saved {path}")


def selection(session: Session, rule: Rule, run: gcxgc.Run) -> Selection:
    return Selection(session._context, *_applied(session, rule, run, as_truth=True))


def value_image(session: Session, rule: Rule, run: gcxgc.Run) -> gcxgc.Run:
    with data_faults(session._context):
        return gcxgc.image(run, rule.evaluate)
