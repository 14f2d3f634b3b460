"""Completion and help, for the REPL and for editors alike."""
