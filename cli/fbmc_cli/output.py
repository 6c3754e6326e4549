"""Results go to standard output; notices and progress go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

_LOG_INTERVAL = 10.0
"""Seconds between progress lines where there is no terminal to redraw."""


def notice(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns. Floats show four significant digits."""
    cells = [[f"{c:.4g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_record(record: Mapping[str, object], as_json: bool) -> None:
    if as_json:
        print_json(record)
    else:
        print_table(record.items())


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A callback for (step, done, total): a bar on a terminal, occasional lines elsewhere."""
    if not sys.stderr.isatty():
        latest, logged = "", 0.0

        def log(step: str, done: int, total: int) -> None:
            nonlocal latest, logged
            if step != latest or time.monotonic() - logged > _LOG_INTERVAL:
                latest, logged = step, time.monotonic()
                notice(f"{step}: {done}/{total}" if total else step)

        yield log
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda step, done, total: bar.update(
            task, description=escape(step), completed=done, total=total or 1
        )
