"""From the bytes of a file to its variables, attributes and undecoded values."""
