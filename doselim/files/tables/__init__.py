"""One reader for tables as people save them: `sheets` finds cells, `table` columns, `amounts` sums."""
