"""A million simulated rows through `annotate`, `summarize` and `join`, as a script and in pandas."""

import timeit

import numpy as np
import pandas as pd

import clic

ROWS, RUNS, NAMES = 1_000_000, 200, 5000


def main():
    rng = np.random.default_rng(0)
    names, runs = (
        np.array([f"{word} {n}" for n in range(count)], object)
        for word, count in (("compound", NAMES), ("run", RUNS))
    )
    t = pd.DataFrame(
        {"run": rng.choice(runs, ROWS), "name": rng.choice(names, ROWS), "volume": rng.lognormal(10, 2, ROWS)}
    )
    factors = pd.DataFrame({"name": names, "factor": rng.uniform(0.5, 2, NAMES)})
    session = clic.Session()
    session["t"], session["factors"] = t, factors

    def summarized():
        found = (
            t.groupby("name", sort=False)["volume"].agg(count="size", mean="mean", rsd="std").reset_index()
        )
        return found.assign(rsd=100 * found["rsd"] / found["mean"])

    cases = {
        'annotate("share", @volume / Sum(@volume), by: "run")': lambda: t.assign(
            share=t["volume"] / t.groupby("run")["volume"].transform("sum")
        ),
        'summarize(by: "name", mean: Mean(@volume), rsd: 100 * SD(@volume) / Mean(@volume))': summarized,
        'join(factors, by: "name")': lambda: t.merge(factors, on="name", how="left"),
    }
    print("| Verb | CLIC | pandas | Ratio |\n|---|---|---|---|")
    for text, theirs in cases.items():
        own_s, their_s = (
            np.median(timeit.repeat(work, number=1, repeat=9))
            for work in (lambda text=text: session.run(f"let result = t |> {text}"), theirs)
        )
        pd.testing.assert_frame_equal(session["result"], theirs(), check_dtype=False)
        print(
            f"| `{text.partition('(')[0]}` | {1000 * own_s:.0f} ms | {1000 * their_s:.0f} ms | {own_s / their_s:.1f} × |"
        )


if __name__ == "__main__":
    main()
