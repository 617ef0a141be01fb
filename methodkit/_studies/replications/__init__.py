"""The papers' tables and the race: how each is computed, its stored copy, and the ledger of published values."""
