"""The link in software: configuration, channels, design, float reference and bit-true model."""

from fbmc_model.config import SCHEMES, Config, Words
from fbmc_model.design import Design, design_link
from fbmc_model.errors import CheckError, InputError
from fbmc_model.fixed import Coefficients, quantise
from fbmc_model.link import Score, simulate

__all__ = [
    "SCHEMES",
    "CheckError",
    "Coefficients",
    "Config",
    "Design",
    "InputError",
    "Score",
    "Words",
    "design_link",
    "quantise",
    "simulate",
]
