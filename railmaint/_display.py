"""How results and users' text are shown."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd


class Summarised(ABC):
    """A result that displays as a headline over a table. A dataclass needs `repr=False`."""

    def _headline(self) -> str:
        return ""

    @abstractmethod
    def _summary(self) -> pd.DataFrame:
        """The table. Its index is shown only if it has a name."""

    def __repr__(self) -> str:
        headline, table = self._headline(), self._summary()
        text = table.to_string(index=any(table.index.names))
        return f"{headline}\n{text}" if headline else text

    def _repr_html_(self) -> str:
        headline, table = self._headline(), self._summary()
        html = table.to_html(index=any(table.index.names), escape=True)
        return f"<p>{escape(headline)}</p>{html}" if headline else html


def plot_text(text: object) -> str:
    """A user's text for a figure, with dollar signs kept from starting mathematics."""
    return str(text).replace("$", r"\$")
