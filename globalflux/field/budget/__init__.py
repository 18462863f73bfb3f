"""A site's totals, from its chambers' readings."""
