"""The self-testing modem on real boards: their pins and clocks, the bitstream, and loading it."""

from fbmc_hw.boards.bitstream import Bitstream, build_bitstream
from fbmc_hw.boards.catalogue import BOARDS, Board, find_board
from fbmc_hw.boards.loader import load_bitstream

__all__ = ["BOARDS", "Bitstream", "Board", "build_bitstream", "find_board", "load_bitstream"]
