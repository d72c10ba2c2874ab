"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mecgym.io.atomic import write_atomically
from mecgym.io.documents import FilePath

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(
    path: FilePath, records: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None
) -> None:
    """One line per record, under `columns` or else the union of their keys."""
    if columns is None:
        records = list(records)
        columns = list(dict.fromkeys(key for record in records for key in record))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_as_text, columns))
    writer.writerows([_as_text(record.get(key)) for key in columns] for record in records)
    write_atomically(path, text.getvalue())


def _as_text(cell: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
