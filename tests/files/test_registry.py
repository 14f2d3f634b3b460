"""Which reader takes a file, and how its bytes become text."""

import struct

import numpy as np
import pytest
from helpers import write
from hypothesis import given
from hypothesis import strategies as st

import gcxgc
from clic_common.text import decoded
from gcxgc.io import registry
from gcxgc.io.opened import Opened
from gcxgc.processing.folding import Series

TITLES = ["Name: diesel 7\n", "NAME: diesel\nOperator: AB\n\n", "Compound name: mix\nNum Peaks: 2\n"]


@pytest.mark.parametrize("title", TITLES)
def test_a_title_with_a_name_makes_no_library(title):
    signal = "Time (s),Signal\n" + "".join(f"{scan / 2},{scan * scan}\n" for scan in range(8))
    assert gcxgc.load(write("a.csv", title + signal), modulation=2).signal.tolist() == [
        [0, 1, 4, 9],
        [16, 25, 36, 49],
    ]
    assert gcxgc.load(write("b.csv", title + "rt1_min,rt2_s,volume\n1,2,3\n")).blobs["volume"].tolist() == [3]


def test_a_title_with_a_name_above_bare_numbers():
    text = "Name: diesel\n" + "".join(f"{scan}\n" for scan in range(8))
    assert gcxgc.load(write("a.txt", text), modulation=2, points=4).signal.shape == (2, 4)


def test_a_format_is_one_class(monkeypatch):
    monkeypatch.setattr(registry, "_READERS", registry.readers())

    @registry.reader
    class Doubles(registry.Reader):
        def can_open(self, file):
            return file.head.startswith(b"DBL1")

        def open(self, file, options):
            return Opened("doubles", Series(np.frombuffer(file.content[4:], "<f8"), None))

    path = write("a.dbl", b"DBL1" + struct.pack("<4d", 1, 2, 3, 4))
    assert gcxgc.load(path, modulation=1, points=2).signal.tolist() == [[1, 2], [3, 4]]


WORDS = st.sampled_from(
    ["α-Pinene", "Fläche", "µg/L", "±0.5", "°C", "é", "‘x’", "€", "苯", "12.5", "Peak 3", ";", "\n"]
)


@given(
    st.lists(WORDS, max_size=40),
    st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be"]),
)
def test_text_comes_back_from_each_encoding(words, encoding):
    content = ("name,volume\n" + " ".join(words)).encode(encoding, "replace")
    assert decoded(content) == content.decode(encoding)
