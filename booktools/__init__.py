"""The tools that build the book. They are not part of the installed package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
