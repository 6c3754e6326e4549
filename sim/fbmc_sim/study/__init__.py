"""Word-length studies: the cheapest words that meet limits on the link, and the evidence."""

from fbmc_sim.study.findings import Findings
from fbmc_sim.study.plan import Study
from fbmc_sim.study.run import run_study

__all__ = ["Findings", "Study", "run_study"]
