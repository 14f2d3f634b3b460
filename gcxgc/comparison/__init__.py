"""Two runs on one grid: scaling, differences and the comparison table."""
