"""Finding and measuring the peaks of an image."""
