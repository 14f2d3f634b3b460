"""Naming and classifying blobs."""
