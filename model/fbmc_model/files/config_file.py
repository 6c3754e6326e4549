"""Configs as TOML files and KEY=VALUE overrides."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fbmc_model.config import Config
from fbmc_model.files.validation import validated


def load_config(path: Path | None = None, settings: Sequence[str] = ()) -> Config:
    entries: dict[str, Any] = tomllib.loads(path.read_text()) if path else {}
    entries.pop("version", None)
    for setting in settings:
        key, _, text = setting.partition("=")
        *tables, name = key.split(".")
        target = entries
        for table in tables:
            target = target.setdefault(table, {})
        try:
            target[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            target[name] = text
    return parse_config(entries)


def parse_config(entries: dict[str, Any]) -> Config:
    return validated(Config, entries)


def config_toml(config: Config) -> str:
    """Every entry that has a value, so that later defaults cannot change the link."""
    return tomli_w.dumps({"version": 1} | config.model_dump(mode="json", exclude_none=True))
