"""What every subject uses: a run, an ensemble, equilibria, outcomes, axes and sweeps."""
