"""What every part uses: units, quantities, notes, limits, text, progress and atomic files."""
