"""What `:help` says, and what an editor shows of a function or a verb."""

import textwrap
from collections.abc import Iterable

from clic.compiler.declarations import Declaration, Verb
from clic.compiler.functions import FUNCTIONS
from clic.compiler.scope import Closure, Scope
from clic.diagnostics import Fault, did_you_mean
from clic.script.engine import REGISTRY
from clic.verbs import BUILTINS, SECTIONS

_START = """\
Type an expression or a statement. Tab completes, Ctrl-R searches the history, Ctrl-C stops the work.

  load("peaks.csv")                       read a file: it becomes the current run
  Relative(91)                            see a value for each of its blobs
  Ordinal(57) <= 2 & Ordinal(71) <= 2     apply a rule to it; this one finds alkanes
  :why 12                                 see what each of its comparisons saw in blob 12
  _ |> save("found.csv")                  _ is the last result, and |> hands it to a verb
  :save alkane                            keep the last rule, in your library `mine`

A script is a text file of statements, which `clic run FILE` runs:

  use mine
  load("peaks.csv") |> select(alkane) |> table |> save("alkanes.csv")
"""

TOPICS = {
    "operators": """\
From the loosest to the tightest:
  | or     & and     not     = != in     < <= > >=     ..     + -     * /     -x !x     ^     |>
A comparison gives 1 or 0, so adding conditions counts them. 50..60 is a range of channels, and 200.. an
open one. 30 s, 500 ms and 2 min are times. x |> f(a) is f(x, a). x in [1, 2] and x in 10..20 test
membership. @snr and @"Peak S/N" are columns.""",
    "tables": """\
  run |> table                                              a row for each blob; read("a.csv") for a sheet
  |> annotate("share", @volume / Sum(@volume), by: "group") adds a column; @volume reads one
  |> select(@share > 0.01 & Like(@name, "*ane"))            keeps rows
  |> summarize(by: "group", mean: Mean(@share))             a row for each group
  |> join(read("factors.csv"), by: "group")                 columns from another table
  |> plot(x: "group", y: "mean") |> save("means.png")""",
    "statements": """\
  let run = load("a.cdf")                 names a value
  let prepare(file) = load(file) |> baseline |> detect
  rule acid "Acids": Ordinal(60) = 1      names a class of compounds
  use welthagen                           brings in a library; :rules lists them
  param least = 10                        a let that `clic run --set least=20` overrides
  assert count(run) > 10, "too few"       stops the script if it is false
  for file in files("*.cdf") { print(stem(file)) }""",
    "modes": """\
  blob-peak           each blob, with the spectrum of its highest pixel (the default)
  blob-integration    each blob, with the sum of its pixels' spectra
  pixel               each scan
:mode sets it for rules at the prompt. A verb takes it as an option: select(run, rule, mode: "pixel").""",
}
_STATEMENT_WORDS = ("let", "rule", "use", "param", "assert", "for")


def _names(title: str, names: Iterable[str]) -> str:
    first = f"{title}  ".ljust(13)
    return textwrap.fill(" ".join(names), 100, initial_indent=first, subsequent_indent=" " * 13)


def overview(commands: Iterable[str]) -> str:
    sections = [
        _names(title, (each.name for each in group))
        for title, group in {
            "Functions": FUNCTIONS,
            **SECTIONS,
            "Plug-ins": list(REGISTRY.plugins().values()),
        }.items()
        if group
    ]
    return "\n".join([_START, *commands, "", *sections, _names("Topics", TOPICS)])


def about(name: str, scope: Scope) -> str:
    callee = scope.call(name)
    if isinstance(callee, Closure):
        return callee.definition.span.text
    if (value := scope.value(name)) is not None and callee is None and name.lower() not in BUILTINS.calls:
        description = getattr(value, "description", "")
        return (f"# {description}\n" if description else "") + (
            value.span.text if value.type.varies else f"{name} is {value.type}"
        )
    if topic := TOPICS.get("statements" if name.lower() in _STATEMENT_WORDS else name.lower()):
        return topic
    if declaration := callee or REGISTRY.find(name):
        return entry(declaration)
    known = [*(each.name for each in REGISTRY.all()), *TOPICS, *scope.names()]
    raise Fault(f"there is no help on `{name}`", did_you_mean(name, known) or ":help lists what there is")


def entry(declaration: Declaration) -> str:
    lines = [
        declaration.signature,
        textwrap.fill(declaration.doc, 100, initial_indent="  ", subsequent_indent="  "),
    ]
    if isinstance(declaration, Verb):
        for each in declaration.parameters:
            head = f"  {each.name + ':' * each.option:<13} "
            lines.append(
                textwrap.fill(
                    f"{each.wanted}. {each.doc}", 100, initial_indent=head, subsequent_indent=" " * 16
                )
            )
    return "\n".join([*lines, *[f"  Example: {declaration.example}"] * bool(declaration.example)])
