"""How results and users' text are shown."""

from abc import ABC, abstractmethod
from html import escape
from typing import ClassVar

import pandas as pd

LEVEL = 0.9
"""That of an interval, unless its result has a `level` of its own."""


class Summarised(ABC):
    """A result that displays as a headline over a table. A dataclass needs `repr=False`."""

    _decimals: ClassVar[int | None] = None
    _rows_shown: ClassVar[int | None] = None

    def _headline(self) -> str:
        return ""

    @abstractmethod
    def _summary(self) -> pd.DataFrame:
        """The table. Its index is shown only if it has a name."""

    def summary(self) -> pd.DataFrame:
        """The main figures as a table, whole and not rounded. Any interval has its `level`."""
        table = self._summary().copy()
        has_interval = any(name in ("low", "first_date_low") for name in table)
        return table.assign(level=getattr(self, "level", LEVEL)) if has_interval else table

    def _shown(self) -> pd.DataFrame:
        table = self._summary().iloc[: self._rows_shown]
        return table if self._decimals is None else table.round(self._decimals)

    def __repr__(self) -> str:
        headline, table = self._headline(), self._shown()
        text = table.to_string(index=any(table.index.names))
        return f"{headline}\n{text}" if headline else text

    def _repr_html_(self) -> str:
        headline, table = self._headline(), self._shown()
        html = table.to_html(index=any(table.index.names), escape=True)
        return f"<p>{escape(headline)}</p>{html}" if headline else html


def plot_text(text: object) -> str:
    """A user's text for a figure, with dollar signs kept from starting mathematics."""
    return str(text).replace("$", r"\$")
