"""What each producer of data does that its files do not say, one file for each."""
