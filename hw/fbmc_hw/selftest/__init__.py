"""A modem that tests itself over an emulated channel, and the host that talks to it."""

from fbmc_hw.selftest.host import Host, Outcome
from fbmc_hw.selftest.port import Port
from fbmc_hw.selftest.top import SelfTest

__all__ = ["Host", "Outcome", "Port", "SelfTest"]
