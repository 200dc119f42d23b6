"""Links, scenario files and tables, in and out."""
