"""The table in CSV, TSV or plain text."""

import cmath

import numpy as np

from fbmc_model.errors import InputError
from fbmc_model.files.tables.cells import looks_numeric, number
from fbmc_model.files.tables.decimals import with_decimal_points
from fbmc_model.files.tables.header import find_header, first_row, mend_or_skip
from fbmc_model.files.tables.headings import Heading, are_placeholders
from fbmc_model.files.tables.hints import AmbiguousError, Hints
from fbmc_model.files.tables.lines import Line, cut_lines
from fbmc_model.files.tables.table import Table


def text_table(text: str, hints: Hints) -> Table:
    lines = cut_lines(text, hints)
    start = first_row(lines, hints)
    rows = [line for line in lines[start:] if not line.is_comment]
    names, title = find_header(lines[:start], rows[0], hints)
    cells = _rectangle(rows, len(names))
    notes = _notes(lines[:start], title, rows, hints)
    if are_placeholders(names):
        # A data frame's index is the column without a name.
        indexed = not names[0] and [row[0] for row in cells] == [*map(str, range(len(cells)))]
        names, cells = [] if names[0] or indexed else names, [row[indexed:] for row in cells]
    cells, decimal_notes = with_decimal_points(cells, hints)

    labels = [row[0] for row in cells]
    if sideways := len(cells[0]) > 1 and _name_rows(labels):
        names, cells = labels, [list(column) for column in zip(*cells, strict=True)][1:]
    names = names or [""] * len(cells[0])
    kept = [j for j, name in enumerate(names) if name or any(row[j] for row in cells)]

    values = np.zeros((len(cells), len(kept)), complex)
    faults: dict[int, str] = {}
    is_complex = False
    for i, row in enumerate(cells):
        for place, j in enumerate(kept):
            value = number(row[j])
            if value is not None and cmath.isfinite(value):
                values[i, place] = value
                is_complex |= isinstance(value, complex)
            elif place not in faults:
                line, column = (rows[j], i + 2) if sideways else (rows[i], j + 1)
                faults[place] = _fault(line, column, row[j])
    header = tuple(names[j] for j in kept) if any(names) else ()
    return Table(values, header, faults, (*notes, *decimal_notes), is_complex)


def _notes(above: list[Line], title: list[Line], rows: list[Line], hints: Hints) -> list[str]:
    """What was passed over, or taken for a row, and might have been meant otherwise."""
    notes = [f"skipped the text above the table, down to {title[-1]}"] if title else []
    headed = any(not line.is_comment and line not in title for line in above[-1:])
    if gap := next((row for row in rows[not headed :] if row.follows_blank), None):
        notes.append(f"the table goes on after the blank above line {gap.number}")
    if not headed and hints.skip is None and [r for r in rows if r.cells == ["0"]] == rows[:1]:
        notes.append(f"{rows[0]} is a tap (if it is a header, use --read skip={rows[0].number})")
    return notes


def _name_rows(labels: list[str]) -> bool:
    """Whether the first cells are a header that runs down the side."""
    if any(map(looks_numeric, labels)):
        return False
    roles = {Heading.of(label).role for label in labels}
    return len(roles - {None}) == len(labels)


def _rectangle(rows: list[Line], named: int) -> list[list[str]]:
    """The cells of all rows. Short rows are filled with empty cells, which are faults if used."""
    width = named or len(rows[0].cells)
    for row in rows:
        if len(row.cells) > width:
            raise AmbiguousError(
                f"{row} has {len(row.cells)} cells, but the table has {width} columns",
                *([mend_or_skip(rows[0])] if not named and row is rows[1] else []),
            )
        if width > 100 and len(row.cells) < width // 2:
            raise InputError(_fault(row, len(row.cells) + 1, ""))
    return [row.cells + [""] * (width - len(row.cells)) for row in rows]


def _fault(line: Line, column: int, cell: str) -> str:
    what = f"{cell[:40]!r} is not a finite number" if cell else "a number is missing"
    return f"line {line.number}, column {column}: {what}"
