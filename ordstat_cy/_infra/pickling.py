"""The pickled form of results: plain data under a format version."""

import dataclasses
from typing import Any

FORMAT = 2


class Stored:
    """Pickles a frozen dataclass as ``{"format": FORMAT, "fields": {...}}``.

    Fields hold only builtins, NumPy arrays, gmpy2 numbers and other `Stored` objects, so private
    classes can change freely. Changing a field means raising FORMAT and migrating in
    `_migrated`. Fields that are not arguments of the constructor are caches, and are left out.
    """

    def __getstate__(self) -> dict[str, Any]:
        names = [f.name for f in dataclasses.fields(self) if f.init]  # type: ignore[arg-type]
        return {"format": FORMAT, "fields": {name: getattr(self, name) for name in names}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise ValueError(
                f"this {type(self).__name__} was stored in format {state['format']}, and this "
                f"release of ordstat_cy reads formats up to {FORMAT}: upgrade ordstat_cy"
            )
        type(self).__init__(self, **self._migrated(dict(state["fields"]), state["format"]))

    @classmethod
    def _migrated(cls, fields: dict[str, Any], stored_format: int) -> dict[str, Any]:
        """The constructor's arguments, from fields that were stored in this or an older format."""
        return fields
