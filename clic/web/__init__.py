"""The viewer: one page, saved as a report or served live with the calculator."""
