"""Damaged input gives a result or our own error, and input past a limit is refused within little memory."""

import gzip
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import samples
from fuzzing import BINARY, SEEDS, open_every_way
from helpers import ROOT, write, write_andi
from hypothesis import given
from hypothesis import strategies as st
from netCDF4 import Dataset

import gcxgc
from gcxgc.io.info import info

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")]


PIECES = [
    b"\xff\xff\xff\xff",
    b"\x7f\xff",
    b"\x80\0\0\0",
    b"\0",
    b'"',
    b",",
    b";",
    b"\n",
    b"-",
    b"1e999",
    b"nan",
    b"9" * 30,
    b":",
    b" ",
]


@pytest.mark.parametrize("form", SEEDS)
def test_any_damage(form):
    original = SEEDS[form]()
    write("x.bin", samples.BIN)
    # Most of a binary header is unused zeros.
    places = [at for at in range(len(original)) if any(original[at : at + 4])]

    @given(
        st.lists(
            st.tuples(
                st.sampled_from(places), st.sampled_from(PIECES) | st.binary(max_size=2), st.booleans()
            ),
            max_size=3,
        )
    )
    def check(edits):
        content = original
        for at, piece, overwrite in edits:
            content = (
                content[:at] + piece + content[at + (len(piece) if overwrite or form in BINARY else 0) :]
            )
        open_every_way(content)

    check()


@pytest.mark.parametrize("form", BINARY)
def test_truncation_is_noticed(form):
    content = BINARY[form]()
    write("x.bin", samples.BIN)
    for size in (len(content) // 2, len(content) - (40 if form == "Agilent 179" else 11), len(content) - 1):
        with pytest.raises(gcxgc.DataError, match="truncated"):
            info(write("x.dat", content[:size]))


CAPPED = """
import resource, sys, gcxgc, netCDF4, openpyxl
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 200_000_000, -1))
for path in sys.argv[1:]:
    try:
        print(gcxgc.load(path, modulation=2))
    except gcxgc.DataError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set the Linux way")
def test_limits_within_200_megabytes():
    andi = BINARY["ANDI"]()
    with Dataset("many.cdf", "w") as dataset:
        dataset.createDimension("scan_number", 60_000_000)
        dataset.createVariable("total_intensity", "f8", ["scan_number"], zlib=True)
    with zipfile.ZipFile("bomb.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "x")
        archive.getinfo("xl/workbook.xml").file_size = 2_000_000_000
    wide = write_andi("wide.cdf", range(20_000), [[(99_999, 1)]] * 20_000)
    causes = {
        write("claims.cdf", andi[:4] + struct.pack(">I", 2_000_000_000) + andi[8:]): "truncated",
        Path("many.cdf"): "50,000,000",
        write("bomb.gz", gzip.compress(b"1\n" * 5_000_000) * 120): "200 times",
        Path("bomb.xlsx"): "200 times",
        write("a.gci", samples.GCI.replace(b">2</height", b">99999999</height")): "50,000,000",
        write("a.mzML", samples.mzml().replace(b'Length="1"', b'Length="999999999"')): "200 times",
        write("mass.msp", "Name: a\nNum Peaks: 1\n4000000000 1"): "100,000",
        write("count.msp", "Name: a\nNum Peaks: 999999999\n57 1"): "announces",
        wide: "10000 × 2 pixels",
    }
    paths = [path.absolute() for path in causes]
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", CAPPED, *paths], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    for line, cause in zip(done.stdout.splitlines(), causes.values(), strict=True):
        assert cause in line
