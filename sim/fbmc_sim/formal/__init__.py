"""Proofs, for every input and for all time, about the parts that the cores are built from."""

from fbmc_sim.formal.arithmetic import arithmetic_claims
from fbmc_sim.formal.prover import Claim, prove
from fbmc_sim.formal.streams import stream_claims

__all__ = ["Claim", "arithmetic_claims", "prove", "stream_claims"]
