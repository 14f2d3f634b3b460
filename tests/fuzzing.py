"""Fuzz the readers: any bytes give data or a DataError.

    pip install atheris
    python tests/fuzzing.py FORM [-max_total_time=120 ...]

FORM is a key of `SEEDS`, and libFuzzer takes the other flags. It stops at a traceback, after 10 s on one input, or
past 2 GB, and leaves that input in the current folder. `tests/files/test_damage.py` runs a quick seeded version.
"""

import contextlib
import gzip
import os
import sys
import tempfile
import warnings
from pathlib import Path

if __name__ == "__main__":
    import atheris

    instrumenting = atheris.instrument_imports(include=["gcxgc", "clic_common"])
else:
    instrumenting = contextlib.nullcontext()

with instrumenting:
    import gcxgc
    from gcxgc.io.info import info

import pandas as pd
import samples
from helpers import BLOBS, write, write_andi


def _saved(value, name):
    gcxgc.save(value, name)
    return Path(name).read_bytes()


BINARY = {
    "ANDI": lambda: write_andi("a.cdf", samples.TIMES, [[(57, x)] for x in samples.SIGNAL]).read_bytes(),
    "our ANDI": lambda: _saved(gcxgc.baseline(gcxgc.Run.from_array([[1, 2, 3], [4, 5, 9]], 2)), "b.cdf"),
    **{
        f"Agilent {version}": lambda version=version: samples.agilent_signal(version)
        for version in (8, 81, 179)
    },
    "Agilent MS": samples.agilent_spectra,
    "mzML": samples.mzml,
    "Numpress": lambda: samples.numpress(("MS:1002312", samples.LINEAR), ("MS:1002314", samples.LOGARITHMS)),
    "GC Image": lambda: samples.GCI,
    "template": samples.TEMPLATE.encode,
    "xlsx": lambda: _saved(pd.DataFrame({"rt1_min": [1.0], "rt2_s": [2.0]}), "a.xlsx"),
    "gzip": lambda: gzip.compress(BLOBS.read_bytes(), mtime=0),
}
TEXT = {
    "blobs": BLOBS.read_bytes,
    "ChromaTOF": lambda: (
        b'A title\nName;R.T. (s);Area;Type;RI;Spectra\na;"5, 1,5";3;;7;57:1 43:2\nb;"(6 s, 2)";saturated(4);;;(91|1)\n'
        b'c;"7, 1";;Not Found;;\nTotal;;7;;;\n'
    ),
    "MSP": samples.MSP.encode,
    "MGF": samples.MGF.encode,
    "JCAMP": samples.JCAMP.encode,
    "JCAMP scans": samples.JCAMP_SCANS.encode,
    "ELU": samples.ELU.encode,
    "OpenChrom": samples.OPENCHROM.encode,
    "signal": lambda: samples.rows("{s},{x}", "Time (s),Signal\n"),
    "matrix": lambda: samples.rows("{x}\t{n}\t{s}\t{x}"),
    "JSON": lambda: b'[{"rt1_min": 1, "rt2_s": 2, "name": "a"}]',
}
SEEDS = BINARY | TEXT


def open_every_way(content):
    """In a folder that has `x.bin`, the image of a GC Image header."""
    path = write("x.dat", content)
    with contextlib.suppress(gcxgc.DataError):
        assert info(path)["format"]
        assert isinstance(gcxgc.load(path, modulation=2), gcxgc.Run)
    with contextlib.suppress(gcxgc.DataError):
        assert isinstance(gcxgc.read(path), pd.DataFrame)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    flags = [f"-artifact_prefix={Path.cwd()}/", "-timeout=10", "-rss_limit_mb=2000", *sys.argv[2:]]
    os.chdir(tempfile.mkdtemp(prefix="clic-fuzz-"))
    write("x.bin", samples.BIN)
    for form in (form for form in SEEDS if form.startswith(sys.argv[1])):
        write(f"corpus/{form}", SEEDS[form]())
    atheris.Setup([sys.argv[0], "corpus", *flags], open_every_way)
    atheris.Fuzz()
