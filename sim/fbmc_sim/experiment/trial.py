"""One task of the executor: every curve on one channel at one Eb/N0."""

from dataclasses import dataclass
from typing import NamedTuple

from fbmc_model import Config, Design, Score, design_link, simulate
from fbmc_model.arrays import Complexes
from fbmc_model.design import NoDualError
from fbmc_model.link import Engine
from fbmc_sim.experiment.ideal import ideal_precoder
from fbmc_sim.experiment.ofdm import OfdmLink
from fbmc_sim.experiment.plan import IDEAL, OFDM, Curve


@dataclass(frozen=True)
class Trial:
    config: Config
    curves: tuple[Curve, ...]
    channel: Complexes
    ebn0_db: float
    symbols: int
    engine: Engine
    seed: tuple[int, int]
    prefix: int


class Outcome(NamedTuple):
    """Of one curve. The ideal precoder is computed, and sends no bits."""

    ber: float
    bits: int
    mse: float
    mse_design: float
    tx_power: float
    fallback: bool = False
    too_long: bool = False


def run_trial(trial: Trial) -> list[Outcome]:
    solved: dict[tuple[int, int], Design] = {}
    return [_measure(trial, curve, solved) for curve in trial.curves]


def _measure(trial: Trial, curve: Curve, solved: dict[tuple[int, int], Design]) -> Outcome:
    config = curve.configure(trial.config)
    if curve.scheme == IDEAL:
        ber, mse = ideal_precoder(config, trial.channel, trial.ebn0_db)
        return Outcome(ber, 0, mse, mse, 1.0)
    if curve.scheme == OFDM:
        link = OfdmLink(config, trial.channel, trial.ebn0_db, trial.prefix)
        return _outcome(link.simulate(trial.symbols, trial.seed), link.mse)
    design = _design(trial, config, solved)
    score = simulate(design, trial.symbols, trial.engine, trial.seed)
    return _outcome(score, design.mse)._replace(
        fallback=design.config.power != config.power, too_long=design.channel_too_long
    )


def _design(trial: Trial, config: Config, solved: dict[tuple[int, int], Design]) -> Design:
    """Schemes with filters of equal length share one solve. The budget rule always has a dual."""
    lengths = config.feedforward_length, config.feedback_length
    within_budget = config.replace(power="budget")
    if lengths not in solved:
        solved[lengths] = design_link(within_budget, trial.channel, trial.ebn0_db)
    try:
        return solved[lengths].dual(config)
    except NoDualError:
        return solved[lengths].dual(within_budget)


def _outcome(score: Score, mse_design: float) -> Outcome:
    return Outcome(score.ber, score.bits, score.mse, mse_design, score.tx_power)
