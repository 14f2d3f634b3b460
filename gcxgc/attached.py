"""What a table carries beside its cells: where it was read, or what its plot needs."""

from typing import Any, TypeVar

import pandas as pd

_T = TypeVar("_T")


class _Attachment(str):
    """Text, since pandas copies, compares and writes a table's `attrs` as if they were small and plain."""

    content: Any

    def __deepcopy__(self, memo: Any) -> "_Attachment":
        return self


def attach(table: pd.DataFrame, content: object) -> pd.DataFrame:
    table.attrs["gcxgc"] = attachment = _Attachment(type(content).__name__)
    attachment.content = content
    return table


def attached(table: pd.DataFrame, kind: type[_T]) -> _T | None:
    content = getattr(table.attrs.get("gcxgc"), "content", None)
    return content if isinstance(content, kind) else None
