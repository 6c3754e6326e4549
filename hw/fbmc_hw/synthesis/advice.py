"""What to suggest when a design is too large or too slow."""

from fbmc_model import Config

_MAX_FOLD = 4
_MIN_SUBCARRIERS = 16


def shrinking(config: Config) -> str:
    """Folding saves multipliers, and fewer sub-carriers save memory."""
    ways = [f"fold={2 * config.fold}"] * (config.fold < _MAX_FOLD)
    ways += [f"subcarriers={config.subcarriers // 2}"] * (config.subcarriers > _MIN_SUBCARRIERS)
    return "try " + ", ".join([*(f"--set {way}" for way in ways), "shorter words or a larger part"])


def slowing(config: Config, fmax_mhz: float) -> str:
    """A sample takes 2 × fold clocks, so less folding or a lower rate needs a slower clock."""
    rate = 0.9 * fmax_mhz / (2 * config.fold)
    ways = [f"fold={config.fold // 2}"] * (config.fold > 1) + [f"sample_rate={rate:.3g}e6"]
    return "try " + " or ".join(f"--set {way}" for way in ways)
