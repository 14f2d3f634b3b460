"""What the language and the science must do alike. It imports neither, and is not public."""
