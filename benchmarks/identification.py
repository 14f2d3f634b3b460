"""Library search, learned rules, built-in rules and templates: python benchmarks/identification.py DATA_FOLDER"""

import itertools
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from registration import nameless

import clic
import gcxgc
from clic_common.spectra.similarity import match_factors, products, search_vectors
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Parts, parts_of, with_parts

CLASSES = ("trimethylsilyl", "benzoyl", "benzyl", "acetate")


def massbank(data):
    return [gcxgc.load(data / "massbank-ei" / f"{name}.msp.gz") for name in ("library", "replicates")]


def two_labs(data):
    return [gcxgc.load(data / "retention" / f"{name}.msp.gz") for name in ("osaka", "gl-sciences")]


def share_first(library, replicates, **options):
    """How often the best hit is the right compound, where the library has it."""
    compounds = gcxgc.annotate(library, "name", lambda run: run.blobs["Skeleton"].to_numpy(str))
    found = gcxgc.identify(replicates, compounds, **options).blobs
    found = found[found["Skeleton"].isin(library.blobs["Skeleton"])]
    return np.mean(found["hit"] == found["Skeleton"])


def thresholds(library, replicates, masses=(1, np.inf)):
    """For each `min_match`: the precision and the recall of the names, and how often an absent compound gets one."""
    own, entries = (parts_of(each).blobs.peak_spectra.within(masses) for each in (replicates, library))
    scores = products(search_vectors(own), search_vectors(entries))
    same = replicates.blobs["Skeleton"].to_numpy()[:, None] == library.blobs["Skeleton"].to_numpy()
    first = scores.argmax(axis=1)
    is_right, is_known = same[np.arange(len(own)), first], same.any(axis=1)
    present, absent = (match_factors(own, entries, hits) for hits in (first, (scores * ~same).argmax(axis=1)))
    for least in (600, 650, 700, 750, 800, 900):
        is_named = (present >= least) & is_known
        shares = is_right[is_named], (is_right & is_named)[is_known], absent >= least
        print(f"| {least} | " + " | ".join(f"{100 * x.mean():.0f} %" for x in shares) + " |")


def large_search(library):
    rng = np.random.default_rng(0)

    def copies(count):
        spectra = parts_of(library).blobs.peak_spectra[rng.integers(len(parts_of(library).blobs), size=count)]
        spectra = spectra.with_intensities(spectra.intensity * rng.lognormal(0, 0.3, len(spectra.mz)))
        return gcxgc.Run(Parts(blobs=BlobSet.of(count, {"name": [f"c{n}" for n in range(count)]}, spectra)))

    run, large = copies(2000), copies(100_000)
    tracemalloc.start()
    start = time.perf_counter()
    gcxgc.identify(run, large)
    print(
        f"2,000 against 100,000: {time.perf_counter() - start:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
    )
    tracemalloc.stop()


def held_out_f1(library, name, seed=0):
    """Each half of the compounds is judged by a rule from the other half. Also gives the two rules."""
    half = np.random.default_rng(seed).random(gcxgc.count(library)) < 0.5
    rules = [
        gcxgc.learn(
            gcxgc.select(library, lambda _, rows=rows: rows), lambda run: run.blobs["Class"] == name
        ).text
        for rows in (~half, half)
    ]
    selected = np.where(half, *(clic.compile(rule).matches(library) for rule in rules))
    wanted = (library.blobs["Class"] == name).to_numpy()
    return 2 * (selected & wanted).sum() / (selected.sum() + wanted.sum()), rules


def learning(library):
    for name in CLASSES:
        start = time.perf_counter()
        rule = gcxgc.learn(library, lambda run, name=name: run.blobs["Class"] == name)
        seconds = time.perf_counter() - start
        score = np.mean([held_out_f1(library, name, seed)[0] for seed in range(3)])
        print(f"| {name} | {score:.2f} | {seconds:.1f} s | {rule.text}")


def truths(blobs):
    """The classes are the data set's, which a model-written script derived. Names and formulas give the rest."""
    classes = {
        "alkanes_spectrum": "alkane",
        "alkenes_spectrum": "alkene_or_cycloalkane",
        "acids_spectrum": "alkanoic_acid",
        "alkylbenzenes_spectrum": "alkylbenzene",
        "naphthalenes_spectrum": "naphthalene",
        "tms": "trimethylsilyl",
        "methyl_esters": "fame",
    }
    return {rule: blobs["Class"] == name for rule, name in classes.items()} | {
        "phthalates": blobs["name"].str.contains(
            "YL PHTHALATE|(?:^PHTHALIC|1,2-BENZENEDICARBOXYLIC) ACID .*YL"
        ),
        "chlorinated": blobs["Formula"].str.contains("Cl"),
        "brominated": blobs["Formula"].str.contains("Br"),
        "siloxanes": blobs["name"].str.contains("CYCLO.*SILOXANE"),
    }


def built_in(library):
    """For each rule: the members of its class, how many spectra it selects, and how many of those are members."""
    counts, session = {}, clic.Session()
    session.run("use welthagen\nuse common")
    for rule, truth in truths(library.blobs).items():
        session["known"] = gcxgc.annotate(library, "member", lambda _, truth=truth: truth.to_numpy())
        session.run(f"let scored = known |> score({rule}, truth: @member)")
        hits, misses, false_hits = session["scored"].loc[0, ["hits", "misses", "false_hits"]]
        counts[rule] = hits + misses, hits + false_hits, hits
    return counts


def built_in_row(rule, members, selected, right):
    shares = (f"{right / whole:.2f}" if whole and members else "–" for whole in (selected, members))
    return f"| `{rule}` | {members} | {selected} | {' | '.join(shares)} |"


def templates(data, count=30):
    """The deuterated standards of one sea-spray run, in a run of another week that has lost its names."""
    runs = {path.name[6:19]: nameless(path) for path in sorted((data / "seascape").glob("GCxGC*"))}
    pairs = [(a, b) for a, b in itertools.permutations(runs, 2) if abs(int(a[:8]) - int(b[:8])) > 7]
    for landmarks in (0, 100):
        right = wrong = total = 0
        for index in np.random.default_rng(0).choice(len(pairs), count, replace=False):
            (source, known), (run, truth) = (runs[name] for name in pairs[index])
            names = source.blobs.merge(known.reset_index(), how="left", on=["rt1_min", "rt2_s"])[
                "name_y"
            ].fillna("")
            source = with_parts(
                source, blobs=parts_of(source).blobs.with_columns({"name": names, "group": ""})
            )
            found = gcxgc.identify(run, gcxgc.template(source, landmarks=landmarks)).blobs.set_index("name")
            shared = known.index.intersection(truth.index)
            named = shared.intersection(found.index)
            is_right = (found.loc[named, ["rt1_min", "rt2_s"]] == truth.loc[named]).all(axis=1)
            right, wrong, total = right + is_right.sum(), wrong + (~is_right).sum(), total + len(shared)
        print(
            f"{landmarks} landmarks: {100 * right / total:.1f} % right, {100 * wrong / total:.1f} % on another blob"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    library, replicates = massbank(Path(sys.argv[1]))
    print(f"The right compound comes first for {100 * share_first(library, replicates):.1f} %")
    thresholds(library, replicates)
    thresholds(*two_labs(Path(sys.argv[1])), (85, 500))
    for labs in itertools.permutations(two_labs(Path(sys.argv[1]))):
        shares = (share_first(*labs, masses=(85, 500), ri_tolerance=each) for each in (None, 20))
        print("| {} in {} | {:.1%} | {:.1%} |".format(labs[1].name, labs[0].name, *shares))
    large_search(library)
    for rule, counts in built_in(library).items():
        print(built_in_row(rule, *counts))
    learning(library)
    templates(Path(sys.argv[1]))
