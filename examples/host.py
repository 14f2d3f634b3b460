"""A small application that lets its users filter its own spectra with CLIC rules.

python examples/host.py "Ordinal(57) = 1" "Kovats(Retention(1)) > 900"
"""

import sys

import numpy as np

import clic

# Simulated peaks, in the application's own form.
NAMES = ["octane", "toluene", "decane"]
MINUTES = [6.0, 5.5, 14.0]
MZ = [43, 57, 71, 91, 92]
INTENSITIES = np.array([[100, 45, 25, 0, 0], [2, 0, 0, 100, 65], [90, 100, 40, 0, 0]])


def kovats(minutes: np.ndarray) -> np.ndarray:
    """The retention index, by this application's alkane ladder."""
    return np.interp(minutes, [2.0, 6.0, 10.0, 14.0], [700, 800, 900, 1000])


def main(filters: list[str]) -> None:
    # The filters come from users, who have no business with the application's files.
    session = clic.Session(files=False)
    session.define_function("Kovats", kovats)
    session.run("use welthagen")
    peaks = clic.arrays(INTENSITIES, MZ, rt1=MINUTES, columns={"name": NAMES})
    for text in filters:
        try:
            rule = session.compile(text)
            print(f"{text}: {', '.join(np.array(NAMES)[rule.matches(peaks)]) or 'nothing'}")
            diagnostics = [*rule.warnings, *rule.check(peaks)]
        except clic.Error as error:
            diagnostics = error.diagnostics
        for each in diagnostics:
            print(f"{text}: {each.severity} in column {each.column}: {each.message}; {each.hint}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["alkanes_spectrum", "Kovats(Retention(1)) > 900"])
