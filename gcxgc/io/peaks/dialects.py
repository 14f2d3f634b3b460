"""Which column of a peak table is which."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from clic_common.text import loosely
from clic_common.warning_kinds import WarningKind
from gcxgc.io.numbers import is_number
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.model.blob_columns import COLUMNS
from gcxgc.model.errors import DataError, listing, nearest, note, warn

REPEATED_COLUMN = WarningKind(
    "repeated-column",
    "Two columns of a peak table have the same header. The first was taken, and the second stays as a further "
    "column.",
    "To take the second, name it in the option `columns`, as the message shows.",
)
UNUSED_COLUMN = WarningKind(
    "unused-column",
    "A column of a peak table may hold second-dimension times, but its header is not a known one. The table was"
    " read as one-dimensional, and the column stays as a further one.",
    "If it holds the second times, name it in the option `columns`, as the message shows.",
)

FIRST_TIMES = ("rt1_min", "rt1_s")
ROLES = (*COLUMNS[:4], "rt1_s", *COLUMNS[4:], "spectrum", "ri")
"""What the option `columns` can name."""

_OF_A_SIGNAL = re.compile(r"(area|height)[ _.]*[(\[]?(s[0-9]+)[)\]]?", re.IGNORECASE)
_WITH_UNIT = re.compile(r"((?:peak )?(?:area|height))\s*[(\[](?!s[0-9])[^%‰]*[)\]]", re.IGNORECASE)
"""As in `Area [pA*s]`. A percent is no unit of an area, and `S1` names a detector."""
_OF_SAMPLES = ("samplename", "sample", "samplefilename", "filename", "datafilename", "datafile")
_SECOND_TIME = re.compile(r"(?:rt2|2tr|tr2|t2|2drt|rt2d|2nddim\w*time|retentionii|retentiontime2)[a-z]{0,7}")


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without its case, its spacing and its punctuation. A percent sign is part of it."""
    # R writes "R.T. (s)" as "R.T...s." and "Area %" as "Area..", and puts an X before a digit.
    text = re.sub(r"^(?:ï»¿|ï\.\.)|^x(?=\d)", "", header.strip().lower())
    return re.sub(r"[^\w%‰±∆]|_", "", re.sub(r"\.\.$", "%", text))


@dataclass(frozen=True)
class Dialect:
    name: str
    """What the option `format` calls it."""
    title: str
    headers: dict[str, str]
    """The keys of the headers that can fill each role, the best first."""
    lists_hits: bool = False
    """Whether a peak has a row for each library hit."""
    may_mix_samples: bool = True
    """Whether a table of several samples is loaded whole, unless one is asked for."""
    needs: str = ""
    """The key of a header that has to be there, since the others state no unit."""

    def roles(self, headers: Iterable[str]) -> dict[str, str]:
        """The header of each role that the table fills."""
        longest_first = sorted(headers, key=len)[::-1]
        keys = {key(size[1]): size[0] for size in map(_WITH_UNIT.fullmatch, longest_first) if size}
        keys |= {key(header): header for header in longest_first}
        if self.needs and self.needs not in keys:
            return {}
        found = {
            role: header
            for role, wanted in {"ri": "ri retentionindex lrii lri", **self.headers}.items()
            if (header := next((keys[each] for each in wanted.split() if each in keys), None))
        }
        return {role: found[role] for role in found if role != "rt1_s" or "rt1_min" not in found}


_CHROMATOF = {
    "name": "name",
    "group": "group",
    "volume": "area",
    "height": "height",
    "snr": "peaksn sn quantsn",
    "spectrum": "spectra spectrum",
}
OURS = Dialect("clic", "CLIC blob table", {role: key(role) for role in ROLES if role not in ("rt1_s", "ri")})
DIALECTS = (
    OURS,
    Dialect(
        "chromatof",
        "ChromaTOF peak table",
        {
            "rt1_s": "1stdimensiontimes",
            "rt1_min": "1stdimensiontimemin",
            "rt2_s": "2nddimensiontimes",
            **_CHROMATOF,
        },
    ),
    Dialect("chromatof", "ChromaTOF peak table", {"rt1_s": "rts", **_CHROMATOF}),
    Dialect("chromatof", "ChromaTOF peak table", {"rt1_min": "rtmin", **_CHROMATOF}),
    Dialect(
        "gcimage",
        "GC Image blob table",
        {
            "rt1_min": "retentionimin",
            "rt1_s": "retentionisec retentionis",
            "rt2_s": "retentioniisec retentioniis",
            "id": "blobid",
            "name": "compoundname",
            "group": "groupname",
            "volume": "volume",
            "height": "peakvalue",
            "snr": "snr",
        },
    ),
    Dialect(
        "chromspace",
        "ChromSpace report",
        {
            "rt1_min": "rt1tr",
            "rt2_s": "rt2tr",
            "name": "compoundname",
            "group": "group",
            "volume": "area",
            "height": "height",
        },
        lists_hits=True,
        may_mix_samples=False,
    ),
    Dialect(
        "masshunter",
        "Unknowns Analysis table",
        {
            "rt1_min": "componentrt",
            "name": "compoundname",
            "volume": "componentarea",
            "height": "componentheight",
            "ri": "componentri",
        },
        lists_hits=True,
    ),
    Dialect(
        "shimadzu",
        "Shimadzu peak table",
        {
            "rt1_min": "rettime rtime",
            "id": "peak",
            "name": "name",
            "volume": "area",
            "height": "height",
            "ri": "retindex",
        },
        may_mix_samples=False,
        needs="peak",
    ),
    Dialect(
        "peaks",
        "peak table",
        {
            "rt1_min": "retentiontimemin rettimemin rtminutes rtmin",
            "rt1_s": "retentiontimes retentiontimesec rettimes rettimesec rtsec rtseconds rts",
            **_CHROMATOF,
            "name": "name compoundname compound",
            "volume": "volume area peakarea",
            "height": "height peakheight",
        },
    ),
)


def named_roles(options: ReadOptions) -> dict[str, str]:
    """The header that the option `columns` gives for each role."""
    for role in options.columns:
        if role.lower() not in ROLES:
            advice = nearest(role, ROLES) or f" They are {listing(ROLES, 20)}."
            raise DataError(f'the option columns names "{role}", which is none of our columns.{advice}')
    return {role.lower(): header for role, header in options.columns.items()}


def dialect_of(headers: Sequence[str], options: ReadOptions) -> Dialect | None:
    """The one that finds both times, or else the first time. Without a second, something must show that these are peaks."""
    named = named_roles(options)
    if not any(cell[:1].isalpha() for cell in headers[:50]) and not named:
        return None
    present = set(map(loosely, headers)) if named else set()
    named = {role: header for role, header in named.items() if loosely(header) in present}
    allowed = [each for each in DIALECTS if each.name == options.format != "peaks"] or DIALECTS
    if named and allowed is DIALECTS:
        # To a chemist, a table of unknown make has its volumes under Area.
        allowed = sorted(DIALECTS, key=lambda each: each.name != "peaks")
    best, most = None, (False, False, False, False)
    for dialect in allowed:
        own = (found := dialect.roles(headers)).keys()
        roles = own | named.keys()
        if roles.isdisjoint(FIRST_TIMES):
            continue
        has_both = "rt2_s" in roles
        # A signal can have the header "RT (min)" too, but never "R.T.".
        is_lecos = any(re.match(r"r\.t\.", found[role], re.IGNORECASE) for role in own & {*FIRST_TIMES})
        if (
            has_both
            or named
            or is_lecos
            or options.format in (dialect.name, "peaks")
            or roles - {*FIRST_TIMES, "ri"}
        ):
            rank = (True, has_both, not own.isdisjoint(FIRST_TIMES), "volume" in roles)
            best, most = (dialect, rank) if rank > most else (best, most)
    return best


def roles_of(dialect: Dialect, headers: Sequence[str], options: ReadOptions) -> tuple[dict[str, str], bool]:
    """The header of each role, and whether the option `signal` had something to choose."""
    named = {role.lower(): header for role, header in options.headers(headers).items()}
    roles = dialect.roles(header for header in headers if header not in named.values())
    if not named.keys().isdisjoint(FIRST_TIMES):
        roles = {role: header for role, header in roles.items() if role not in FIRST_TIMES}
    if set(FIRST_TIMES) <= named.keys():
        raise DataError("the option columns gives both rt1_min and rt1_s: leave out one")
    for role, header in roles.items():
        if role not in named and f"{header} (2)" in headers:
            warn(
                REPEATED_COLUMN,
                f'two columns are called "{header}", and the first was taken: '
                f'the option columns takes the other, as "{role}={header} (2)"',
            )
    of_signals: dict[str, dict[str, str]] = {}
    for found in filter(None, map(_OF_A_SIGNAL.fullmatch, headers)):
        of_signals.setdefault(found[2].upper(), {})["volume" if key(found[1]) == "area" else "height"] = (
            found[0]
        )
    names = list(of_signals)
    if names and (options.signal is not None or len(names) == 1):
        own = of_signals[names[chosen("signal", options.signal, names, "signal")]]
        roles = own | roles if options.signal is None else roles | own
    roles |= named
    if key(roles.get("snr", "")) == "quantsn" and "snr" not in named:
        note(f'snr is the column "{roles["snr"]}", which counts the quantified masses alone')
    if "rt2_s" not in roles and (second := [each for each in headers if _SECOND_TIME.fullmatch(key(each))]):
        warn(
            UNUSED_COLUMN,
            f'"{second[0]}" was not taken for a second time: if it is one, give the option columns, as "rt2_s={second[0]}"',
        )
    return roles, bool(names)


def sample_column(columns: Mapping[str, Sequence[str]]) -> str | None:
    """The header of the column that tells a table's runs apart. Replicates share a sample's name, but not its file."""
    headers = {key(header): header for header in reversed(list(columns))}
    counts = {
        header: len(set(columns[header]) - {""})
        for header in map(headers.get, _OF_SAMPLES)
        if header and not (key(header) == "sample" and all(map(is_number, columns[header])))
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def volume_advice(headers: Iterable[str]) -> str:
    """Tell how to name the volumes of a table that seems to have none."""
    headers = list(headers)
    if (
        len(
            signals := [
                found[2]
                for found in map(_OF_A_SIGNAL.fullmatch, headers)
                if found and key(found[1]) == "area"
            ]
        )
        > 1
    ):
        return f"it has an area for each of {listing(signals)}: choose one with the option signal"
    likely = next(
        (each for each in headers if re.search("area|volume|fläche", each, re.IGNORECASE)), "HEADER"
    )
    return f'if a column holds them, give the option columns, as "volume={likely}"'
