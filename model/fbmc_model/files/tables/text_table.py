"""Finds the header and the numbers in CSV, TSV or plain text."""

import cmath
import re

import numpy as np

from fbmc_model.errors import InputError
from fbmc_model.files.tables.cells import is_number, number
from fbmc_model.files.tables.decimals import with_decimal_points
from fbmc_model.files.tables.headings import Heading
from fbmc_model.files.tables.hints import AmbiguousError, Hints
from fbmc_model.files.tables.lines import Line, cut_lines
from fbmc_model.files.tables.table import Table

_DAMAGED_NUMBER = re.compile(r"(?i)n/?a|null|none|#\S+|[-?]+|[^a-z]*\d.{0,3}|.*[.,]\d+")


def text_table(text: str, hints: Hints) -> Table:
    lines = cut_lines(text, hints)
    start = _first_row(lines, hints)
    rows = [line for line in lines[start:] if not line.is_comment]
    names, title = _header(lines[:start], rows[0], hints)
    cells = _rectangle(rows, len(names))
    notes = [f"skipped the text above the table, down to {title[-1]}"] if title else []
    if gap := next((row for row in rows[1:] if row.follows_blank), None):
        notes.append(f"the table goes on after the blank above line {gap.number}")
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


def _first_row(lines: list[Line], hints: Hints) -> int:
    """The first line that is all numbers, or has its numbers where the last line has."""

    def pattern(line: Line) -> list[int]:
        return [j for j, cell in enumerate(line.cells) if is_number(cell)]

    content = [(i, line) for i, line in enumerate(lines) if not line.is_comment]
    last = pattern(content[-1][1]) if content else []
    for at, (i, line) in enumerate(content):
        if (found := pattern(line)) and (found == last or len(found) == len(line.cells)):
            below = [line for _, line in content[at + 1 : at + 4]]
            numbered = hints.skip is None and below and _numbers_the_columns(line, below)
            return i + 1 if numbered else i
        if at + 1 < len(content) and _counts(line.cells[1:]) and not line.cells[0]:
            return i + 1
    if damaged := [line for _, line in content if re.match(r"\W?\d", line.cells[0])]:
        raise InputError(f"{damaged[0]} is not a row of numbers")
    raise InputError("it holds no numbers")


def _name_rows(labels: list[str]) -> bool:
    """Whether the first cells are a header that runs down the side."""
    if any(map(_looks_numeric, labels)):
        return False
    roles = {Heading.of(label).role for label in labels}
    return len(roles - {None}) == len(labels)


def _looks_numeric(cell: str) -> bool:
    return is_number(cell) or bool(_DAMAGED_NUMBER.fullmatch(cell[:80]))


def _counts(cells: list[str]) -> bool:
    return bool(cells) and cells == [str(j) for j in range(len(cells))]


def _numbers_the_columns(line: Line, below: list[Line]) -> bool:
    """Whether a line is the header 0, 1, ... that pandas gives to unnamed columns."""
    if not _counts(line.cells):
        return False
    if all(row.cells[0].startswith("(") for row in below):
        return True
    if len(line.cells) == 2 and all(re.search(r"[.eE]", c) for row in below for c in row.cells):
        raise AmbiguousError(
            f"{line} is a tap, or a header that numbers the columns",
            f"skip={line.number - 1} (a tap)",
            f"skip={line.number}",
        )
    return len(line.cells) > 2 and len(below) > 2


def _header(above: list[Line], first: Line, hints: Hints) -> tuple[list[str], list[Line]]:
    """The names of the columns, and the lines of title that were passed over."""
    width = len(first.cells)
    plain = [line for line in above if not line.is_comment and not _counts(line.cells[1:])]
    plain = [line for line in plain if not _counts(line.cells)]
    header = next((line for line in reversed(above) if _names_columns(line, width)), None)
    if header and header.is_comment and plain and plain[-1].number > header.number:
        header = None if len(header.cells) == 1 else header
    if header is None:
        if plain and not first.follows_blank:
            _check_not_a_row(plain[-1], width)
            if width > 1 and len(plain[-1].cells) == width:
                return plain[-1].cells, plain[:-1]
        _check_not_polar(above, width, hints)
        return [], plain

    # R leaves out the name of the column that numbers the rows.
    names = [""] * (width - len(header.cells) == 1 and first.cells[0] in ("0", "1")) + header.cells
    for line in plain:
        if line.number > header.number:
            if not _are_units(line.cells, len(names)):
                raise AmbiguousError(f"{line} is not a row of numbers", _mend_or_skip(line))
            units = line.cells + [""] * len(names)
            names = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=False)]
    return names, [line for line in plain if line.number < header.number]


def _names_columns(line: Line, width: int) -> bool:
    names = [cell for cell in line.cells if cell]
    roles = [Heading.of(name).role for name in names]
    if len(line.cells) != width:
        telling = set(roles) if all(roles) else set(roles) - {None, "value", "tap"}
        fits = len(telling) > 1
    else:
        fits = sum(map(bool, roles)) >= min(len(names), 2)
    if line.is_comment:
        fits = fits and len(line.cells) == width and all(roles)
    units_only = all(Heading.of(name).unit for name in names) and not all(roles)
    return fits and not units_only and not any(map(_looks_numeric, names))


def _are_units(cells: list[str], width: int) -> bool:
    if width == 1:
        return bool(Heading.of(cells[0]).unit or re.fullmatch(r"[(\[]\D*[)\]]", cells[0]))
    return len(cells) <= width and not any(_looks_numeric(cell) for cell in cells if cell != "-")


def _check_not_a_row(line: Line, width: int) -> None:
    """A first row with a fault in it must not pass for a title."""
    if len(line.cells) <= width and any(map(_looks_numeric, line.cells)):
        raise AmbiguousError(f"{line} is not a row of numbers", _mend_or_skip(line))


def _check_not_polar(above: list[Line], width: int, hints: Hints) -> None:
    for line in above if width > 1 and not (hints.columns or hints.layout) else []:
        roles = {Heading.of(word).role for cell in line.cells[:50] for word in cell.split()[:50]}
        if roles >= {"magnitude", "phase"}:
            raise AmbiguousError(
                f"{line} speaks of magnitude and phase, but does not name the columns",
                "columns=mag,phase_deg",
                "columns=re,im",
            )


def _mend_or_skip(line: Line) -> str:
    return f"skip={line.number} if it is no part of the table"


def _rectangle(rows: list[Line], named: int) -> list[list[str]]:
    """The cells of all rows. Short rows are filled with empty cells, which are faults if used."""
    width = named or len(rows[0].cells)
    for row in rows:
        if len(row.cells) > width:
            raise AmbiguousError(
                f"{row} has {len(row.cells)} cells, but the table has {width} columns",
                *([_mend_or_skip(rows[0])] if not named and row is rows[1] else []),
            )
        if width > 100 and len(row.cells) < width // 2:
            raise InputError(_fault(row, len(row.cells) + 1, ""))
    return [row.cells + [""] * (width - len(row.cells)) for row in rows]


def _fault(line: Line, column: int, cell: str) -> str:
    what = f"{cell[:40]!r} is not a finite number" if cell else "a number is missing"
    return f"line {line.number}, column {column}: {what}"
