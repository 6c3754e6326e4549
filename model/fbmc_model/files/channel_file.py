"""Channels by profile name or from a file."""

from collections.abc import Sequence

import numpy as np

from fbmc_model.channels import Channels
from fbmc_model.profiles import PROFILES


def open_channels(name: str, hints: Sequence[str] = ()) -> Channels:
    if name in PROFILES:
        return Channels(name, PROFILES[name])
    taps = np.loadtxt(name, delimiter=",", skiprows=1) @ [1, 1j]
    return Channels(name, (taps / np.linalg.norm(taps),))
