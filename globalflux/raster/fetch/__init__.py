"""From a path, glob or URL to files that can be opened: downloads, archives and fingerprints."""
