"""CSV and TSV files as columns of numbers. Start at `table`, then `column_map`."""
