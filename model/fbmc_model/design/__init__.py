"""The floating-point design: an MMSE equaliser per sub-carrier, and its dual precoder."""

from fbmc_model.design.link_design import Design, NoDualError, design_link

__all__ = ["Design", "NoDualError", "design_link"]
