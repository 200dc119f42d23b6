"""Results: time series, equilibria, ensembles and sweeps."""
