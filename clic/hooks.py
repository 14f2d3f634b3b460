"""What a low layer needs of a high one. `clic/__init__.py` hands it in."""

from typing import Any

viewer: Any
"""Has `write_report` and `show_value`, for the verbs `report` and `show`."""
