"""Keeping a file's or a user's column when a verb makes one with the same header."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import note
from gcxgc.model.tables import Origin

_OF_A_SEARCH = ("hit", "match", "runner_up", "runner_up_match", "named_by")
_COMPANIONS = {
    **dict.fromkeys((*_OF_A_SEARCH, "ri_error"), _OF_A_SEARCH),
    **dict.fromkeys(("score", "runner_up_score"), (*_OF_A_SEARCH, "score", "runner_up_score")),
    **dict.fromkeys(("named_by", "name_before", "doubtful"), ("named_by",)),
}
"""A table that `identify` made, and that was saved and read again, is known by the columns that it makes together."""
_NAMERS = {"", "rule", "template", "library"}


def new_headers(
    wanted: Iterable[str], origins: Mapping[str, Origin], named_by: Iterable[str]
) -> dict[str, str]:
    """For each column that stands in the way of a wanted one, the header under which it stays, as "score (file)".

    `origins` has all the columns of the table, and `named_by` the cells of that column. What CLIC made may be replaced.
    """
    namers, kept = set(named_by), {}
    for header in wanted:
        if (origin := origins.get(header, "computed")) == "computed":
            continue
        is_saved = header in _COMPANIONS and all(origins.get(each) == origin for each in _COMPANIONS[header])
        if is_saved and namers <= _NAMERS and (header != "doubtful" or "template" in namers):
            continue
        word = "file" if origin == "file" else "before"
        choices = (f"{header} ({word})" if n == 1 else f"{header} ({word} {n})" for n in count(1))
        kept[header] = next(each for each in choices if each not in origins)
        note(f'the column "{header}" is kept as "{kept[header]}"')
    return kept


def with_room_for(blobs: BlobSet, wanted: Iterable[str]) -> BlobSet:
    """The blobs, with the columns that stand in the way of these under other headers."""
    # A column that was read under another header stays under that one anyway.
    own = {each.became for each in blobs.file_columns.values()}
    origins: dict[str, Origin] = {
        header: blobs.origins.get(header, "computed") for header in blobs.table.columns
    }
    wanted = [header for header in wanted if header not in own or origins.get(header) == "user"]
    kept = new_headers(wanted, origins, blobs.texts("named_by"))
    return replace(
        blobs,
        table=blobs.table.rename(columns=kept),
        origins={kept.get(header, header): each for header, each in blobs.origins.items()},
        spellings={kept.get(header, header): each for header, each in blobs.spellings.items()},
    )
