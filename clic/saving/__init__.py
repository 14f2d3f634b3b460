"""Keeping named expressions in library files."""
