"""What the blocks are built from: pipelining, rounding, multiplying and memories."""
