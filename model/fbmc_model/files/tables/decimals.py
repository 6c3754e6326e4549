"""Whether a table's commas and points mark decimals or thousands."""

import re

from fbmc_model.errors import InputError
from fbmc_model.files.tables.cells import THOUSANDS, is_number
from fbmc_model.files.tables.hints import AmbiguousError, Hints

_Cells = list[list[str]]
_POINT_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")


def with_decimal_points(cells: _Cells, hints: Hints) -> tuple[_Cells, list[str]]:
    """The cells as Python writes numbers, and a note if commas were taken for decimal marks."""
    commas = [cell for row in cells for cell in row if "," in cell and is_number(cell)]
    if (hints.decimal or _decimal_mark(cells, commas)) == "point":
        if stray := next((cell for cell in commas if not THOUSANDS.fullmatch(cell)), None):
            raise InputError(f"{stray!r} is not a number with --read decimal=point")
        return _replaced(cells, ",", "") if commas else cells, []
    if stray := next(
        (cell for cell in _points(cells) if not _POINT_THOUSANDS.fullmatch(cell)), None
    ):
        raise InputError(f"{stray!r} is not a number with --read decimal=comma")
    return _replaced(_replaced(cells, ".", ""), ",", "."), ["commas are decimal marks"]


def _decimal_mark(cells: _Cells, commas: list[str]) -> str:
    if not commas:
        for column in zip(*cells, strict=True):
            # In a column with 400 and no other fraction, 1.600 may well be 1600.
            points = [cell for cell in column if "." in cell]
            grouped = points and all(map(_POINT_THOUSANDS.fullmatch, points))
            if grouped and any(re.fullmatch(r"[+-]?\d{2,3}", cell) for cell in column):
                raise _undecided(f"the point in {points[0]!r} marks decimals or thousands")
        return "point"
    if points_used := _points(cells):
        raise _undecided(
            f"{commas[0]!r} has a comma and {points_used[0]!r} a point, "
            "but only one is the decimal mark"
        )
    if all(map(THOUSANDS.fullmatch, commas)):
        raise _undecided(f"the comma in {commas[0]!r} marks decimals or thousands")
    return "comma"


def _points(cells: _Cells) -> list[str]:
    return [cell for row in cells for cell in row if "." in cell and is_number(cell)]


def _replaced(cells: _Cells, old: str, new: str) -> _Cells:
    return [[cell.replace(old, new) for cell in row] for row in cells]


def _undecided(cause: str) -> AmbiguousError:
    return AmbiguousError(cause, "decimal=point", "decimal=comma")
