"""The large-sample theory of ETEL posteriors (Chib, Shin and Simoni, 2023 and 2024), evaluated on data."""
