"""Cuts a line of text into cells, and reads a cell as a number."""

import csv
import re
from collections.abc import Sequence

from fbmc_model.errors import InputError

SEPARATORS = (";", "\t", "|", ",", " ")
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")

_LONGEST_NUMBER = 120
_DAMAGED_NUMBER = re.compile(r"(?i)n/?a|null|none|#\S+|[-?]+|[^a-z]*\d.{0,3}|.*[.,]\d+")
_SIZE = r"(?:(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?|nan|inf(?:inity)?)"
_IMAGINARY = rf"(?:{_SIZE}\*?(?:im|[ij])|[ij]\*?{_SIZE})"
_COMPLEX = re.compile(rf"(?:([+-]?{_SIZE})(?=[+-]))?(\+-|[+-]?)({_IMAGINARY})")
_PAIR = re.compile(r"\( ?([-+\d.eE]{1,40}) ?, ?(?=[-+\d.eE]{1,40} ?\))([-+\d.eE]+) ?\)")
_SIGN_ALONE = re.compile(r"(?<=[\d.]) ?([+-]) (?=[\d.ij])")
_IMAGINARY_ALONE = re.compile(r"(?<=[\d.]) (?=[+-][\d.,]{1,40}(?:[eE][+-]?\d+)?[ij])")


def number(cell: str) -> float | complex | None:
    """The value of a cell with a decimal point; a `complex` only if it is written as one.

    >>> [number(cell) for cell in ("-1.5D2", "0.3 - 0.2i", "(0.3-0.2j)", "1+j2", "(4)", "1 2")]
    [-150.0, (0.3-0.2j), (0.3-0.2j), (1+2j), None, None]
    """
    if len(cell) > _LONGEST_NUMBER or "_" in cell:
        return None
    try:
        return float(cell)
    except ValueError:
        text = re.sub(r" *([-+*]) *| +(?=[ij])", r"\1", cell.lower())
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text)
    if re.fullmatch(rf"[+-]?{_SIZE}", text):
        return float(text)
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    text = re.sub(r"(?<![\d.]e)(?<=[+-])i$", "1i", text)  # Excel writes 1+i.
    if not (match := _COMPLEX.fullmatch(text)):
        return None
    size = float(re.sub(r"^[ij](?!nf)\*?|\*?(im|[ij])$", "", match[3]))
    return complex(float(match[1] or 0), -size if "-" in match[2] else size)


def is_number(cell: str) -> bool:
    """With either decimal mark, or with commas between thousands."""
    if "," in cell:
        return bool(THOUSANDS.fullmatch(cell)) or _has_decimal_comma(cell)
    return number(cell) is not None


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number, or stands where one was meant to."""
    return is_number(cell) or bool(_DAMAGED_NUMBER.fullmatch(cell[:80]))


def _has_decimal_comma(cell: str) -> bool:
    return "." not in cell and number(re.sub(r",(?=\d)", ".", cell)) is not None


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    line = _PAIR.sub(r"\1+\2j", line).replace("++", "+")
    if separator == " ":
        cells = _split_at_spaces(line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def choose_separator(lines: Sequence[str], candidates: Sequence[str]) -> str:
    """The one that makes numbers of the most lines, then of the most cells, then occurs at all."""

    def merit(separator: str) -> tuple[int, int, bool]:
        rows = [[is_number(c) for c in split(line, separator) if c] for line in sample]
        present = separator != " " and separator in sample[-1]
        return sum(all(row) for row in rows if row), sum(map(sum, rows)), present

    if not (numeric := [line for line in lines if re.search(r"(?i)\d|nan|inf", line)]):
        raise InputError("it holds no numbers")
    sample = numeric[:: max(sum(map(len, numeric)) // 5000, 1)] + numeric[-1:]
    return max(candidates, key=merit)


def _split_at_spaces(line: str) -> list[str]:
    """Keeps together the parts of a complex number, and a name and its bracketed unit."""
    if not re.search(r"\d", line) and re.search(r"\S {2,}\S", line):
        return re.split(r" {2,}", line.strip())
    line = _IMAGINARY_ALONE.sub("", _SIGN_ALONE.sub(r"\1", " ".join(line.split())))
    return re.split(r"(?<![(]) (?![(\[][^\d\s.+-]|\))", line)
