"""What each column holds, where its name has a meaning only beside those of the others."""

from fbmc_model.files.tables.headings import Heading

_BY_UNIT = {"db": "power", "deg": "phase", "rad": "phase"} | dict.fromkeys(
    ("ms", "us", "ns", "ps"), "delay"
)
_LEVELS = {"magnitude", "power", "loss"}


def settled_roles(names: tuple[str, ...]) -> list[str | None]:
    """The role of each column, or None.

    >>> settled_roles(("Tap", "Verzögerung (µs)", "P (dB)", "Doppler"))
    ['index', 'delay', 'power', None]
    >>> settled_roles(("I", "Q")), settled_roles(("r", "i")), settled_roles(("i", "re", "im"))
    (['re', 'im'], ['re', 'im'], ['index', 're', 'im'])
    """
    headings = [Heading.of(name) for name in names]
    named = {heading.role for heading in headings}
    roles = [_by_unit(heading, named) or heading.role for heading in headings]
    meanings: dict[str | None, str | None] = {
        "tap": "index" if {"re", "im", "r", "value", *_LEVELS} & set(roles) else "value",
        "r": None,
        "i": "re" if "im" in named and "re" not in named else "index",
    }
    if {"r", "i"} <= named and not {"re", "im"} & named:
        meanings |= {"r": "re", "i": "im"}
    settled = [meanings.get(role, role) for role in roles]
    return ["index", *settled[1:]] if not names[0] and len(names) > 1 else settled


def _by_unit(heading: Heading, named: set[str | None]) -> str | None:
    """A unit says what a vaguely named column holds, unless another column's name claims that."""
    role = _BY_UNIT.get(heading.unit or "")
    claimed = named & (_LEVELS if role == "power" else {role})
    return role if heading.role in (None, "value", "tap", "index") and not claimed else None
