"""Simulated GC×GC-MS runs, whose truth is known."""
