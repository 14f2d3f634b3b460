"""What the installed version offers to programs and scripts, as plain data."""

import inspect
import re

from helpers import command

import clic
import gcxgc
from clic.manual import reference
from clic.repl.commands import COMMANDS

# docs/python.md: only the package's own functions make these, so their constructors are not public.
_CONSTRUCTED = {"clic.Session"}


def _shown(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def parameters(function):
    """Each as [name, how it is passed, its default's repr or None]."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _shown(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls")
    ]


def _members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.split(".")[0] in ("clic", "gcxgc")]
    names = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    found = {}
    for key in sorted(key for key in names if not key.startswith("_")):
        member = getattr(kind, key, None)
        found[f"{name}.{key}"] = parameters(member) if inspect.isroutine(member) else None
    return found


def python():
    found = {}
    for package in (clic, gcxgc):
        for key in package.__all__:
            name, value = f"{package.__name__}.{key}", getattr(package, key)
            is_called = inspect.isfunction(value) or name in _CONSTRUCTED
            found[name] = parameters(value) if is_called else None
            if inspect.isclass(value):
                found |= _members(name, value)
    return found


def language():
    """The parameters of each function and verb in their order, and the texts that each option takes."""
    text = reference()
    calls, choices = {}, []
    for name, arguments, body in re.findall(r"^### `(\w+)(?:\((.*?)\))?`\n(.*?)(?=^#)", text, re.M | re.S):
        calls[name] = [each for each in arguments.split(", ") if each]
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
