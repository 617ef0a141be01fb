"""Reading a user's file."""

from methodkit._models.tables.reader import read_table

__all__ = ["read_table"]
