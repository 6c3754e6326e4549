"""cocotb benches that hold the emitted Verilog against the bit-true model, word for word."""

from fbmc_sim.benches.cores import Burst, CoreBench, Outcome
from fbmc_sim.benches.playback import Pace

__all__ = ["Burst", "CoreBench", "Outcome", "Pace"]
