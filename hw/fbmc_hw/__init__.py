"""Amaranth generators for the modem, and the tools that turn them into Verilog and bitstreams."""
