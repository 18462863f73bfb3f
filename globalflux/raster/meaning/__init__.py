"""What a file means: its variable, place, dates, unit and values."""
