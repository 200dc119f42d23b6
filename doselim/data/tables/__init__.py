"""The table reader: `sheets` finds the cells, `table` the columns and `amounts` the sums."""
