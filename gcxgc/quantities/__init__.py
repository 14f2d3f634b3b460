"""From responses to amounts: calibration lines, their limits, and reading amounts from them."""
