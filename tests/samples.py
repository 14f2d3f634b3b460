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


def numpress(mz, intensity, deflated=False):
    """One spectrum of seven ions, given as (accession, hexadecimal bytes) for each array."""

    def array(kind, accession, packed):
        data = bytes.fromhex(packed)
        binary = base64.b64encode(zlib.compress(data) if deflated else data).decode()
        terms = (
            f'<cvParam accession="{accession}" name="MS-Numpress compression"/><cvParam accession="{kind}"/>'
        )
        return f"<binaryDataArray>{terms}<binary>{binary}</binary></binaryDataArray>"

    arrays = array("MS:1000514", *mz) + array("MS:1000515", *intensity)
    scans = "".join(
        f'<spectrum defaultArrayLength="7"><cvParam accession="MS:1000016" value="{t}" unitName="second"/>'
        f"{arrays}</spectrum>"
        for t in (1, 2)
    )
    return f"<mzML><run>{scans}</run></mzML>".encode()


# As the reference library packs m/z 43.05, 57.07, 57.4, 71.09, 207.03, 208 and 429.1, with 900, 0, 15, 123456, 7, 4e6 and 1.
LINEAR = "40f86a000000000068b04100f8145700a85c1be20c264128e98aba85d0231844ef41"
INTEGERS, LOGARITHMS = "548387f3042e17720090d371", "40af4000000000004e6a0000522b2fb77e2087edd50a"

JCAMP = (
    "##TITLE=two\n##JCAMP-DX=5.01\n##DATA TYPE=LINK\n##BLOCKS=2\n"
    "##TITLE=Toluene $$ a comment\n##DATA TYPE=MASS SPECTRUM\n##$RETENTION INDEX=765\n##XFACTOR=1\n##YFACTOR=0.5\n"
    "##NPOINTS=3\n##PEAK TABLE=(XY..XY)\n65,240 91,1998\n92, 1200\n##END=\n"
    "##TITLE=Decane\n##NPOINTS=2\n##XYDATA=(XY..XY)\n43 900; 57 999\n##END=\n##END=\n"
)
JCAMP_SCANS = (
    "##TITLE=run\n##JCAMP-DX=4.10\n##DATA TYPE=MASS SPECTRUM\n"
    + "".join(
        f"##SCAN_NUMBER={n}\n##RETENTION_TIME={t}\n##NPOINTS=1\n##XYDATA=(XY..XY)\n57.1, {x}\n"
        for n, (t, x) in enumerate(zip(TIMES, SIGNAL, strict=True))
    )
    + "##END=\n"
)
MGF = (
    "COM=two spectra\nBEGIN IONS\nTITLE=Toluene\nRETENTION_INDEX=765\n65.0 120\n91.0\t999 1+\n92 600\nEND IONS\n\n"
    "BEGIN IONS\nTITLE=scan 2\nNAME=Decane\nNUM_PEAKS=2\n43 900\n57 999\nEND IONS\n"
)
MSP = (
    "Name: Toluene\nCAS#: 108-88-3;  NIST#: 4321\nNum Peaks: 3\nRI: 765\n65 120; 91 999; 92 600;\n\n"
    "NAME: Decane\nNUM PEAKS: 2\nFORMULA: C10H22\n43 900\n57 999\n"
)
ELU = (
    "NAME: |SC400|CN1|MP1-MODN:91(%88.0)|AM9000|FR398-402|RT7.0000|OR1\nRE\n100 4000 150\nNUM PEAKS: 4\n"
    "(65,120 )(91,999 )\n(92,600 )(44,12 B0.4)\n\n"
    "NAME: |SC900|CN2|RT13.5000\nRE\n100 900\nNUM PEAKS: 2\n(43,900 )(57,999 )\n"
)
TEMPLATE = (
    '<?xml version="1.0"?><gcxgc:gctemplate xmlns:gcxgc="g">'
    '<template modulation="4" samplingrate="50" starttimecol1="2" starttimecol2="0"><peaks>'
    "<peak><id>1</id><compound>ethylbenzene</compound><group>aromatics</group><volume>1000.5</volume>"
    "<clic>Ordinal(91) = 1 &amp; Relative(106) &gt; 10</clic>"
    "<peakfirstcol>90</peakfirstcol><peaksecondcol>100</peaksecondcol></peak>"
    "<peak><id>5</id><compound>decane</compound><clic>COMPOUND_NAME=&quot;&lt;name&gt;&quot;</clic>"
    "<peakfirstcol>149.99999999999997</peakfirstcol><peaksecondcol>40</peaksecondcol></peak>"
    "</peaks></template></gcxgc:gctemplate>"
)
OPENCHROM = "RT(milliseconds),RT(minutes) - NOT USED BY IMPORT,RI,43,57\n" + "".join(
    f"{1000 * t:.0f},{t / 60},0.0,0.0,{x}\n" for t, x in zip(TIMES, SIGNAL, strict=True)
)
