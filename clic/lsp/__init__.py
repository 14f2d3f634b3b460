"""The language server. It checks text and reads libraries, but reads no data and runs nothing."""
