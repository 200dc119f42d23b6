"""What every view uses: figures, colours, heatmaps, tables and the time-series charts."""
