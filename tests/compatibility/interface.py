"""What the installed version offers to programs and scripts, and which part of that its manual shows.

A call is a list of its parameters: `_` for one that is given by position, `name:` for an optional keyword, and `name:!`
for a keyword that must be given. The name of a parameter that the manual only ever gives by position is free to change.
"""

import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from helpers import command

import clic
import gcxgc
from clic.manual import reference
from clic.repl.commands import COMMANDS

_PLUGIN_MODULES = [name for name in ("clic.plugin", "gcxgc.plugin") if find_spec(name)]
_FOR_DEVELOPERS = {"architecture.md", "development.md"}

# docs/python.md: only the package's own functions make the other classes, so their constructors are not public.
_CONSTRUCTED = {"clic.Session"}


def _members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.split(".")[0] in ("clic", "gcxgc")]
    keys = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    return {f"{name}.{key}": getattr(kind, key, None) for key in sorted(keys) if not key.startswith("_")}


def python():
    """Each public name, with its parameters if it is called."""
    found = {}
    for module in (clic, gcxgc):
        for key in module.__all__:
            name = f"{module.__name__}.{key}"
            found[name] = getattr(module, key)
            if inspect.isclass(found[name]):
                found |= _members(name, found[name])
    found |= {f"{name}.{key}": None for name in _PLUGIN_MODULES for key in import_module(name).__all__}
    return {
        name: [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
        if inspect.isroutine(value) or name in _CONSTRUCTED
        else None
        for name, value in found.items()
    }


def language():
    """The parameters of each function and verb in their order, and the texts that each option takes."""
    text = reference()
    calls, choices = {}, []
    for name, arguments, body in re.findall(r"^### `(\w+)(?:\((.*?)\))?`\n(.*?)(?=^#)", text, re.M | re.S):
        calls[name] = [each if ":" in each else "_" for each in arguments.split(", ") if each]
        for option, wanted in re.findall(r"^- `(\w+):?` takes (.*?)(?:\. |\.$)", body, re.M):
            choices += [f"{name}({option}: {choice})" for choice in re.findall(r'"[^"]+"', wanted)]
    return {"calls": calls, "choices": choices, "fields": re.findall(r"\| `\.(\w+)` \|", text)}


def commands(*words):
    """The flags of a command and of those below it, as its help lists them."""
    text = command(*words, "--help").out
    options, _, below = text.partition("Commands:")
    found = {" ".join(("clic", *words)): sorted(set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", options, re.M)))}
    for name in re.findall(r"^  (\w+) ", below, re.M):
        found |= commands(*words, name)
    return found


def interface():
    return {"python": python(), **language(), "commands": commands(), "repl": sorted(COMMANDS)}


def _code_in_manual():
    """The code blocks and code spans of the pages for users, and the examples that those link to."""
    root = Path(clic.__file__).parents[1]
    pages = [root / "README.md", *(p for p in root.glob("docs/*.md") if p.name not in _FOR_DEVELOPERS)]
    code = [
        "".join(parts)
        for page in pages
        for parts in re.findall(r"^```\w*\n(.*?)^```|`([^`\n]+)`", page.read_text("utf-8"), re.M | re.S)
    ]
    return "\n".join(code + [path.read_text("utf-8") for path in root.glob("examples/**/*.py")])


def _shown_parameters(parameters, keywords):
    shown = []
    for each in parameters:
        is_required = each.default is each.empty
        if each.kind is each.POSITIONAL_OR_KEYWORD and is_required:
            shown.append("_")
        elif each.name in keywords and each.kind is not each.VAR_KEYWORD:
            shown.append(f"{each.name}:" + "!" * is_required)
    return shown


def documented():
    """The part of `interface` that the manual shows. The reference shows all of the language."""
    offered, code = interface(), _code_in_manual()
    words = set(re.findall(r"\w+", code))
    names = {}
    for name, parameters in offered["python"].items():
        last = name.rpartition(".")[2]
        if last not in words:
            continue
        keywords = words
        if name == f"gcxgc.{last}":
            # docs/python.md: a verb's function has the verb's options. Any other keyword must stand in the manual.
            keywords = {*re.findall(r"(\w+)=", code), *(each[:-1] for each in offered["calls"].get(last, ()))}
        names[name] = parameters and _shown_parameters(parameters, keywords)
    # docs/commands.md: the commands that read runs take the options of `load`.
    flags = {*re.findall(r"--[\w-]+", code), *(f"--{each.rstrip(':')}" for each in offered["calls"]["load"])}
    return offered | {
        "python": names,
        "commands": {name: sorted(flags.intersection(own)) for name, own in offered["commands"].items()},
        "repl": [name for name in offered["repl"] if f":{name}" in code],
    }
