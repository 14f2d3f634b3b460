"""How soon `clic lsp` answers a keystroke in a script of 500 lines: python benchmarks/editor.py"""

import asyncio
import sys
import time

import numpy as np
from lsprotocol import types
from pygls.lsp.client import LanguageClient

URI = "untitled:long.clic"
PART = """\
# The aromatics of sample {n}.
rule ring{n} "Ring {n}": Ordinal(91) = 1 & Relative({mz}) > least & Retention(1) < {n} min + 20 min
let chosen{n} = prepare("sample{n}.cdf") |> label([ring{n}, alkanes]) |> select(SNR > least)
let sums{n} = chosen{n} |> table |> summarize(by: "group", sum: Sum(@volume))
sums{n} |> sort("sum", descending: true) |> save("out/{n}.csv")
"""
HEAD = "use welthagen\n\nparam least = 10\nlet prepare(file) = load(file, modulation: 5 s) |> baseline |> detect\n\n"
LINES = (HEAD + "".join(PART.format(n=n, mz=50 + n) for n in range(99))).splitlines()


async def main():
    client, published = LanguageClient("benchmark", "1"), asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "clic", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    client.text_document_did_open(
        types.DidOpenTextDocumentParams(types.TextDocumentItem(URI, "clic", 0, "\n".join(LINES)))
    )
    assert not (await published.get()).diagnostics
    for what, line, typed in (
        (
            "A new line in the middle",
            250,
            'chosen3 |> select(Ordinal(57) <= 2, mode: "pixel") |> count |> print',
        ),
        ("A rule that one statement uses", 251, " & Relative(77) > 5"),
        ("A function that 99 statements use", 3, "(snr: 25)"),
        ("A number that 198 statements use", 2, "0 + 25"),
    ):
        times, lines = [], [*LINES[:250], "", *LINES[250:]] if line == 250 else list(LINES)
        for letter in typed:
            lines[line] += letter
            change, start = (
                [types.TextDocumentContentChangeWholeDocument("\n".join(lines))],
                time.perf_counter(),
            )
            client.text_document_did_change(
                types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(1, URI), change)
            )
            await published.get()
            checked, at = time.perf_counter(), types.Position(line, len(lines[line]))
            await client.text_document_completion_async(
                types.CompletionParams(types.TextDocumentIdentifier(URI), at)
            )
            times.append(1000 * np.array([checked - start, time.perf_counter() - checked]))
        (errors, offers), worst = np.median(times, axis=0), np.max(times, axis=0)
        print(
            f"| {what} | {errors:.0f} ms, at most {worst[0]:.0f} | {offers:.0f} ms, at most {worst[1]:.0f} |"
        )
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()


if __name__ == "__main__":
    asyncio.run(main())
