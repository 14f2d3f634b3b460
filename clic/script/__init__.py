"""Running scripts: sessions, the interpreter and libraries."""
