"""Where the files that ship beside the code are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

SHIPPED = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
"""Holds app.py, pages/ and sample_data/: a folder in the wheel, or the root of a checkout."""
