"""Gathers the commands, and turns failures into one line and an exit code."""

import importlib
import pkgutil
import sys

import typer

from fbmc_cli import commands
from fbmc_cli.output import notice

_EXTRAS = {
    "cocotb": "sim",
    "cocotb_tools": "sim",
    "amaranth_boards": "fpga",
    "serial": "fpga",
    "h5py": "files",
    "sigmf": "files",
    "dask": "dask",
    "distributed": "dask",
}

app = typer.Typer(
    help="An FBMC/OQAM modem for FPGAs with Tomlinson-Harashima precoding.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
for _found in pkgutil.iter_modules(commands.__path__):
    app.command()(
        getattr(importlib.import_module(f"{commands.__name__}.{_found.name}"), _found.name)
    )


def main() -> None:
    """Exits with 0 when done, 1 when a check failed, and 2 on bad input."""
    try:
        app(prog_name="fbmc")
    except Exception as error:
        # Imported late: the model's package is too heavy for `--help`.
        from fbmc_model.errors import CheckError, InputError

        package = (error.name or "").partition(".")[0] if isinstance(error, ImportError) else ""
        if package in _EXTRAS:
            notice(f'error: this needs {package}: pip install "fbmc-thp[{_EXTRAS[package]}]"')
        elif isinstance(error, InputError | CheckError | OSError):
            notice(f"error: {error}")
        else:
            raise
        sys.exit(1 if isinstance(error, CheckError) else 2)
