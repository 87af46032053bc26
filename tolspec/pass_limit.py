"""Where a pass ends. It stands alone, so that reading a stored result needs no NumPy."""

PASS_LIMIT = -1e-7  # The least margin that passes.
