"""Simulation studies: designs by methods by replications."""

from methodkit._studies.montecarlo.runner import monte_carlo

__all__ = ["monte_carlo"]
