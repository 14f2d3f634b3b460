"""Peak tables, recognised by their headers."""
