"""Work that spans methods: the comparison, Monte Carlo runs and replications."""
