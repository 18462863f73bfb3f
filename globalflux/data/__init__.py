"""The built-in grids, their credits, and the script that derives them."""

from pathlib import Path

BUILTIN_FOLDER = Path(__file__).parent
