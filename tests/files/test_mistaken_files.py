"""Files that could pass for something else, and saves that go wrong."""

import errno
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
import samples
from helpers import peak_table, write

import gcxgc

ROWS = [(3.9, 820), (4.4, 15000), (9.75, 430), (10.1, 9100), (16.8, 77), (17.6, 5200)]


def sheet(header):
    return write("a.csv", "\n".join([header, *(f"{time},{area}" for time, area in ROWS)]))


@pytest.mark.parametrize(
    "header", ["RT (min),Peak Area", "RetTime [min],Area [pA*s]", "rt [min],AREA (counts)"]
)
def test_a_short_list_of_peaks_is_no_signal(header):
    assert gcxgc.load(sheet(header)).blobs[["rt1_min", "volume"]].to_numpy().tolist() == [*map(list, ROWS)]


@pytest.mark.parametrize("header", ["Ret.Time,Area", "Zeit,Fläche", "Time (min),Response"])
def test_a_list_of_peaks_with_unknown_headers_asks_for_its_columns(header):
    with pytest.raises(gcxgc.DataError, match=r"table of peaks.*option columns"):
        gcxgc.load(sheet(header), modulation="none")


def test_two_polarities_are_two_signals():
    both = (
        samples.mzml()
        .replace(b'"MS:1000511" value="1"', b'"MS:1000130"')
        .replace(b'"MS:1000511" value="2"', b'"MS:1000129"')
    )
    with pytest.raises(gcxgc.DataError, match=r'"positive", "negative".*option signal'):
        gcxgc.load(write("a.mzML", both), modulation="none")
    with pytest.warns(gcxgc.DataWarning, match="not MS1"):
        alone = gcxgc.load(write("b.mzML", samples.mzml()), modulation="none")
    assert (gcxgc.load("a.mzML", modulation="none", signal="positive").signal == alone.signal).all()


def test_a_real_file_whose_end_is_zeros_is_refused(data):
    content = (data / "agilent" / "008-GC-FID.D" / "008-GC-FID.CH").read_bytes()
    with pytest.raises(gcxgc.DataError, match="damaged"):
        gcxgc.load(write("a.ch", content[:-3000] + bytes(3000)), modulation="none")


def test_a_control_character_leaves_an_svg_well_formed():
    table = gcxgc.table(peak_table([[1, 1], [2, 1]], names=["a\x0bb", "c\x01"]))
    gcxgc.save(gcxgc.plot(table, x="name", y="volume"), "a.svg")
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_a_share_that_allows_no_change_of_mode(monkeypatch):
    def refuse(*paths):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(shutil, "copymode", refuse)
    for value in (1, 2):
        gcxgc.save(pd.DataFrame({"x": [value]}), "a.csv")
    assert gcxgc.read("a.csv")["x"].tolist() == [2]
