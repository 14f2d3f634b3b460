"""A small file of each format, written here from its description. All hold the same two modulations."""

import base64
import struct
import zlib

import numpy as np

SIGNAL = [5, 7, 100_000, 90_000, -3, 40_000, 40_001, 2]
TIMES = [60 + scan / 2 for scan in range(8)]


def agilent_signal(version):
    is_new = version > 100
    head = bytearray(6144 if is_new else 1024)
    head[: 1 + len(str(version))] = bytes([len(str(version))]) + str(version).encode()
    struct.pack_into(">I", head, 248, version)
    struct.pack_into(">ii" if version == 8 else ">ff", head, 282, 60_000, 63_500)
    struct.pack_into(">HH", head, 4122 if is_new else 530, 1, 2)
    struct.pack_into(">dd", head, 4724 if is_new else 636, 0, 1)
    if version == 179:
        return bytes(head) + np.array(SIGNAL, "<f8").tobytes()
    body, level, slope = struct.pack(">H", 0x1000 + 8) if version == 8 else b"", 0, 0
    for value in SIGNAL:
        step = value - level - (0 if version == 8 else slope)
        if abs(step) < 32767:
            body, slope = body + struct.pack(">h", step), value - level
        else:
            whole = (
                struct.pack(">hi", -32768, value)
                if version == 8
                else b"\x7f\xff" + struct.pack(">q", value)[2:]
            )
            body, slope = body + whole, 0
        level = value
    return bytes(head) + body + b"\0\0" * (version == 8)


def agilent_spectra():
    """Each scan has 3 at m/z 57.05, and 5 × 8² at m/z 43."""
    scans = b"".join(
        struct.pack(">HI6H4H5H", 18, int(1000 * t), 0, 0, 0, 2, 0, 0, 1141, 3, 860, 0x8005, *[0] * 5)
        for t in TIMES
    )
    head = bytearray(754)
    head[:2] = b"\x012"
    struct.pack_into(">I", head, 248, 2)
    struct.pack_into(">II", head, 260, (754 + len(scans)) // 2 + 1, 378)
    return bytes(head) + scans


def mzml(unit="minute", compress=True):
    def array(accession, values):
        data = np.array(values, "<f8").tobytes()
        packing = '<cvParam accession="MS:1000574" name="zlib compression"/>' * compress
        binary = base64.b64encode(zlib.compress(data) if compress else data).decode()
        terms = f'<referenceableParamGroupRef ref="doubles"/>{packing}<cvParam accession="{accession}"/>'
        return f"<binaryDataArray>{terms}<binary>{binary}</binary></binaryDataArray>"

    def spectrum(level, time, value):
        start = f'<cvParam accession="MS:1000016" value="{time / (60 if unit == "minute" else 1)}" unitName="{unit}"/>'
        return (
            f'<spectrum id="t={time}" defaultArrayLength="1"><cvParam accession="MS:1000511" value="{level}"/>'
            f"<scanList><scan>{start}</scan></scanList>"
            f"{array('MS:1000514', [57.1])}{array('MS:1000515', [value])}</spectrum>"
        )

    scans = "".join(spectrum(1, t, x) + spectrum(2, t + 0.1, 9) for t, x in zip(TIMES, SIGNAL, strict=True))
    group = (
        '<referenceableParamGroup id="doubles"><cvParam accession="MS:1000523"/></referenceableParamGroup>'
    )
    return f'<?xml version="1.0"?><mzML xmlns="http://psi.hupo.org/ms/mzml">{group}<run>{scans}</run></mzML>'.encode()


GCI = (
    b'<?xml version="1.0"?><gcxgc:header xmlns:gcxgc="g"><image><filename>C:\\old.bin</filename><dimensions><width>4</width>'
    b"<height>2</height></dimensions><samplingRate>2</samplingRate><startTime>1</startTime><modulationPeriod>2"
    b"</modulationPeriod></image><analysis><blobs><blob><name>x</name><peak><x>3</x><y>0</y></peak><left>3</left>"
    b"<right>0</right><top>0</top><bottom>0</bottom><mask>100 100</mask></blob></blobs></analysis></gcxgc:header>"
)
BIN = np.array(SIGNAL, ">f8").tobytes()


def rows(form, header=""):
    return (
        header
        + "".join(
            form.format(s=t, m=t / 60, x=x, n=n) + "\n"
            for n, (t, x) in enumerate(zip(TIMES, SIGNAL, strict=True))
        )
    ).encode()
