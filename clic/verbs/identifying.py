"""Verbs that name and classify blobs."""

import re
from collections.abc import Mapping
from typing import Any, cast

import gcxgc
from clic.compiler.declarations import Arguments, Verb
from clic.compiler.typed import Named, Typed, channel_ranges
from clic.compiler.types import NUMBER, Kind, Type
from clic.compiler.values import IonWindow, spectrum_of
from clic.diagnostics import Fault
from clic.runtime import ops
from clic.syntax.parser import is_name
from clic.verbs import table_types
from clic.verbs.context import Context
from clic.verbs.declare import (
    BLOB_MODE,
    MODE,
    SEED,
    TIME,
    blobs,
    option,
    same,
    science,
    takes,
    verb,
)
from clic.verbs.rules import ScriptRule

_RUN = takes("run", Kind.RUN)
_DRIFT = option(
    "drift",
    Kind.COMPARISON,
    "Of this run with the one that the retention windows and polygons were drawn on. They follow its transform.",
)


def entry() -> Verb:
    def look_up(context: Context, library: Any, name: str) -> Any:
        return spectrum_of(gcxgc.identification.search.named_spectrum(context.detected(library), name))

    parameters = (takes("library", Kind.RUN), takes("name", Kind.TEXT))
    return Verb(name="[…]", parameters=parameters, gives=Type(Kind.SPECTRUM), run=look_up)


def _of_one_blob(context: Context, ions: Any) -> Any:
    return spectrum_of(gcxgc.plots.spectra.one_spectrum(context.detected(ions))[1])


def blob_spectrum() -> Verb:
    return Verb(
        name="spectrum", parameters=(takes("ions", Kind.RUN),), gives=Type(Kind.SPECTRUM), run=_of_one_blob
    )


def _labelled(context: Context, name: str, given: Mapping[str, Any]) -> list[tuple[str, ScriptRule]]:
    rules = given[name] if isinstance(given[name], list) else [given[name]]
    return [(rule.label, rule) for rule in rules]


_LIBRARY = takes("library", Kind.LIBRARY, Kind.RULE, convert=_labelled)

label = science(
    "label",
    "Gives each blob the label of the first rule that it passes. A list of rules serves as a library. A blob that "
    "passes none keeps what it had.",
    takes("run", Kind.RUN, convert=blobs),
    _LIBRARY,
    option("into", Kind.TEXT, 'Which column to set; "group" by default.', choices=("group", "name")),
    MODE,
    _DRIFT,
    gives=same,
    example="run |> label(welthagen)",
)


@verb(
    takes("run", Kind.RUN, convert=blobs),
    takes(
        "library", Kind.LIBRARY, Kind.EXPRESSION, doc="`Group`, or any text for each blob, sums by that text."
    ),
    MODE,
    _DRIFT,
    gives=table_types.made("group:text blobs volume percent"),
    example="run |> groups(welthagen, drift: pair)",
)
def groups(context: Context, run: Any, library: list[ScriptRule] | ScriptRule, **options: Any) -> Any:
    """The blobs, the volume and the percent of each class, and of the unassigned rest. What passes several rules
    counts for the first. In a raw run a class also gets the unresolved sample that passes its rule, and a last row
    holds the background, outside the percents."""
    is_text = (
        isinstance(library, ScriptRule)
        and library.tree.type.kind is not Kind.NUMBER
        and library(run).dtype == object
    )
    return gcxgc.groups(
        run,
        cast(ScriptRule, library) if is_text else _labelled(context, "library", {"library": library}),
        **options,
    )


template = science(
    "template",
    "The named peaks, as a table for `identify` with an empty column for rules.",
    takes("data", Kind.RUN, Kind.TABLE, convert=blobs),
    option(
        "landmarks",
        Kind.NUMBER,
        "How many of the largest unnamed peaks to add, which help to find the drift.",
    ),
    gives=table_types.made(
        "name:text group:text rt1_min rt2_s rule:text volume spectrum:text ion qualifiers:text"
    ),
    example="other |> template(landmarks: 30)",
)


def _whole_channels(items: list[Any]) -> list[tuple[float, float]]:
    if any(isinstance(each, IonWindow) for each in items):
        raise Fault(
            "a search compares whole channels, so `without` takes no `ion(…)`", "give the ion's nominal m/z"
        )
    return channel_ranges(items)


@verb(
    takes("data", Kind.RUN, Kind.STUDY, Kind.TABLE, doc="A table needs the column `spectrum`."),
    takes("source", Kind.TABLE, Kind.RUN, doc="A template, or a spectral library."),
    option("where", Kind.RULE, "Which of its entries to use."),
    option(
        "min_match",
        Kind.NUMBER,
        "The least match factor for a name; 750 by default for a library, none for a template.",
    ),
    option("masses", Kind.RANGE, "The m/z to compare; by default the scan range, if the file states it."),
    option(
        "tolerance1",
        TIME,
        "How many minutes a template's peak may lie from where the drift puts it.",
        unit="min",
    ),
    option("tolerance2", TIME, "The same in seconds.", unit="s"),
    BLOB_MODE,
    option(
        "without",
        Kind.LIST,
        "The m/z, and ranges of them, that are not compared.",
        convert=lambda context, name, given: _whole_channels(given[name]),
    ),
    option(
        "ri_tolerance",
        Kind.NUMBER,
        "How far a blob's retention index may lie from an entry's at next to no cost. Without it, indices do not count.",
    ),
    gives=table_types.of_kind,
    example="raw |> identify(template(other))",
)
def identify(context: Context, data: Any, source: Any, **options: Any) -> Any:
    """Names blobs, or a study's compounds: one to one by the pattern of a template, or by their spectra from a
    library."""
    span = context.span
    assert span
    if masses := options.get("masses"):
        if not all(isinstance(end, float | None) for end in (masses.low, masses.high)):
            raise Fault("`masses` is a range of m/z, not of times", "remove the unit")
        options["masses"] = masses.low, masses.high

    def compiled(text: str) -> ScriptRule:
        return ScriptRule(context.rule_from_text(text, True), options.get("mode", "blob-peak"), span, context)

    return gcxgc.identify(context.with_blobs(data), source, compile=compiled, **options)


def _learned(arguments: Arguments) -> Type:
    kind, rule = arguments["target"].type.kind, NUMBER.varying(True)
    return (
        Type(kind)
        if kind is Kind.UNKNOWN
        else rule
        if kind is Kind.NUMBER
        else Type(Kind.LIST, items=(rule,))
    )


def _check_name(name: str) -> None:
    if not is_name(name):
        raise Fault(
            f'"{name}" cannot be the name of a rule', "use letters, digits and _, and start with a letter"
        )


def _check_learn(arguments: Arguments) -> None:
    if "name" in arguments and arguments["name"].known:
        _check_name(arguments["name"].value)


@verb(
    _RUN,
    takes(
        "target",
        Kind.EXPRESSION,
        doc="A condition gives a rule. `Name`, `Group` or a column gives a library.",
    ),
    option(
        "name",
        Kind.TEXT,
        'The name of the rule, "learned" by default; or what those of a library start with.',
    ),
    option("terms", Kind.NUMBER, "The most comparisons in a rule; 6 by default."),
    BLOB_MODE,
    SEED,
    gives=_learned,
    check=_check_learn,
    example='run |> learn(alkanes, name: "my_alkanes")',
)
def learn(context: Context, run: Any, target: ScriptRule, **options: Any) -> Any:
    """Writes a short rule that tells the blobs that pass the target from the rest, and reports its cross-validated
    precision and recall. `save` writes it as a library."""
    is_library = target.tree.type.kind is not Kind.NUMBER
    _check_name((name := options.pop("name", "")) or "learned")
    found = gcxgc.learn(
        context.detected(run), (lambda run: ops.text(target(run))) if is_library else target, **options
    )
    rules: dict[str, Typed] = {}
    for each in found if isinstance(found, list) else [found]:
        stem = "_".join(re.findall(r"[a-z0-9]+", each.label.lower()))[:60]
        stem = "_".join(filter(None, (name, stem))) or "learned"
        unique = stem = stem if is_name(stem) else f"_{stem}"
        for copy in range(2, len(rules) + 2):
            unique = f"{stem}_{copy}" if unique in rules else unique
        tree = context.rule_from_text(each.text, False)
        text = " ".join(each.label.split()) or None
        rules[unique] = Named(tree.type, tree.span, (tree,), unique, text, each.summary)
    return list(rules.values()) if is_library else rules.popitem()[1]
