"""Tree to typed tree to folded tree to numpy function."""
