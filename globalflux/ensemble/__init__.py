"""The summary of an ensemble, from the saved results of its members, which are ordinary runs."""
