"""Writing a closed typed tree, or a value, as CLIC text that means the same."""

import math
from typing import Any

import numpy as np

from clic.compiler import typed
from clic.compiler.fold import fold
from clic.compiler.typed import Typed
from clic.compiler.values import Interval, IonWindow, Time
from clic.source import Source
from clic.syntax.formatter import formatted, quoted
from clic.trampoline import Walk, each, finish
from clic_common.spectra.text import Spectrum

_SPELLED = {"same": "=", "differ": "!=", "join": "+"}
_LEVELS = {"|": 1, "&": 2, "=": 3, "!=": 3, "<": 3, "<=": 3, ">": 3, ">=": 3, "+": 4, "-": 4, "*": 5, "/": 5}
_LEVELS |= {"in": 3, "^": 7}
_PREFIX, _ATOM = 6, 8


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def literal(value: Any) -> str:
    match value:
        case str():
            return quoted(value)
        case Time():
            return f"{number_text(value.value)} {value.unit}"
        case IonWindow():
            return f"ion({number_text(value.mz)}, {number_text(value.ppm)})"
        case Interval():
            return "..".join("" if end is None else literal(end) for end in (value.low, value.high))
        case Spectrum():
            return f'spectrum("{value}")'
        case list():
            return f"[{', '.join(map(literal, value))}]"
        case np.ndarray():
            return f"polygon({literal(value.tolist())})"
        case typed.Named():
            return value.name
        case Typed():
            return render(value)
        case float() if not math.isfinite(value):
            return "(0 / 0)" if math.isnan(value) else "(1 / 0)" if value > 0 else "(-1 / 0)"
        case float():
            return number_text(value)
    return repr(value)


def render(root: Typed) -> str:
    """The folded form. It stands on its own: every name in it is a built-in one."""
    return finish(_walk(fold(root)))[0]


def _walk(node: Typed) -> Walk[tuple[str, int]]:
    """The text, and how tightly it binds."""
    if node.known:
        return (text := literal(node.value)), _PREFIX if text.startswith("-") else _ATOM
    parts: list[tuple[str, int]] = yield each(map(_walk, node.args))
    if isinstance(node, typed.Apply):
        texts = [text for text, _ in parts]
        if node.args and node.function.parameters[0].role == "channel" and node.args[0].known:
            texts[0] = _channel(node.args[0].value)
        return node.function.name + (f"({', '.join(texts)})" if node.function.parameters else ""), _ATOM
    if not isinstance(node, typed.Operation):
        return parts[0]
    symbols = [_SPELLED.get(symbol, symbol) for symbol in node.symbols]
    level = _PREFIX if len(parts) == 1 else _LEVELS[symbols[0]]
    # The checker warns of `!x = 1` without brackets.
    texts = [
        text if binds > level and not (level == 3 and text[0] == "!") else f"({text})"
        for text, binds in parts
    ]
    if len(texts) == 1:
        return symbols[0] + texts[0], level
    return texts[0] + "".join(
        f" {symbol} {text}" for symbol, text in zip(symbols, texts[1:], strict=True)
    ), level


def _channel(value: Any) -> str:
    if value is None:
        return "0"
    if isinstance(value, IonWindow):
        return literal(value)
    low, high = typed.channel_range(value)
    if low > high:
        return "..0" if isinstance(value, Interval) else "1 - 1"
    return literal(Interval(low, None if high == math.inf else high) if isinstance(value, Interval) else low)


def definitions(rules: list[Typed]) -> str:
    """The text of a library with these rules."""
    entries = []
    for number, rule in enumerate(rules, 1):
        head = f"rule rule{number}"
        if isinstance(rule, typed.Named):
            head = f"rule {rule.name}" + ("" if rule.label is None else f" {literal(rule.label)}")
            head = f"# {rule.description}\n{head}" if rule.description else head
        entries.append(f"{head}: {render(rule)}\n")
    return formatted(Source("<library>", "\n".join(entries)))
