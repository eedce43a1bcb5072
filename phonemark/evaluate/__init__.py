"""Error rates, boundary errors, plots and the report."""
