"""Background removal and peak detection."""
