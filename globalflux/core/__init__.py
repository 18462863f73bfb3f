"""What every part uses: units, quantities, notes, limits, text, redaction, progress and atomic files."""
