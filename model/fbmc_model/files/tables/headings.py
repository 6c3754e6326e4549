"""What a column holds, and in which unit, judged by its name."""

import re
from dataclasses import dataclass

# The first match counts, so that "tap delay" is a delay and "real part of h" a real part.
_ROLES = {
    "skip": "skip",
    "im": "im imag imaginary imaginärteil quadrature q imh",
    "re": "re real realteil inphase reh",
    "phase": "phase phases angle angles arg phi φ theta θ",
    "frequency": "frequency freq f hz khz mhz ghz",
    "loss": "loss losses pathloss attenuation atten",
    "power": "power powers pow pwr pdp",
    "delay": "delay delays tau τ time t lag",
    "magnitude": "magnitude magnitudes mag abs amplitude amplitudes amp gain gains",
    "index": "index idx n k no nr number sample path unnamed",
    "i": "i hi",
    "r": "r hr",
    "tap": "tap taps",
    "value": "value values h cir coefficient coefficients coeff coef response channel complex",
}
_UNITS = {
    "s": "s sec second seconds",
    "ms": "ms msec millisecond milliseconds",
    "us": "us μs usec μsec microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "ps": "ps psec picosecond picoseconds",
    "samples": "samples sample",
    "db": "db dbm dbw dbc dbfs",
    "linear": "linear lin w mw",
    "deg": "deg degree degrees °",
    "rad": "rad radian radians",
}
_PLACEHOLDER = re.compile(r"(?i)(|var|v|x|col|column|h|tap)[ _]?(\d{1,6})")
_LONGEST_NAME = 5
"""Words. More make a title."""


@dataclass(frozen=True)
class Heading:
    """A column's name, understood.

    >>> Heading.of("Avg. PathGain [dB]"), Heading.of("Doppler")
    (Heading(role='magnitude', unit='db'), Heading(role=None, unit=None))
    """

    role: str | None
    unit: str | None

    @classmethod
    def of(cls, name: str) -> "Heading":
        words = _words(name)
        if len(words) > _LONGEST_NAME:
            return cls(None, None)
        roles, units = _matches(_ROLES, words), _matches(_UNITS, words)
        # A factor, as in "delay (10 ns)" or "phase (π rad)", makes the unit another one.
        plain = len(units) == 1 and not re.search(r"\d|π", name) and "pi" not in words
        return cls(roles[0] if roles else None, units[0] if plain else None)


def are_placeholders(names: list[str]) -> bool:
    """Whether names only number the columns, as pandas, MATLAB, R and Excel do for want of any.

    >>> are_placeholders(["", "0", "1"]), are_placeholders(["Var1"]), are_placeholders(["h1", "h2"])
    (True, True, False)
    """
    named = names[1:] if names[:1] == [""] else names
    matches = [match for name in named if (match := _PLACEHOLDER.fullmatch(name))]
    stems, numbers = {m[1].lower() for m in matches}, [int(m[2]) for m in matches]
    # Two columns h1 and h2 are more likely two channels than the parts of one.
    if len(stems) != 1 or (stems & {"h", "tap"} and len(named) < 3):
        return False
    first = 1 if stems != {""} and numbers[0] else 0
    return numbers == list(range(first, first + len(named)))


def _words(name: str) -> list[str]:
    name = re.sub(r"(?i)in[- _]?phase", "inphase", name[:200]).replace("dB", " db")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z](?!\b))", " ", name)
    return re.findall(r"[^\W\d_]+|°", spaced.casefold())


def _matches(vocabulary: dict[str, str], words: list[str]) -> list[str]:
    return [key for key, spellings in vocabulary.items() if set(spellings.split()) & set(words)]
