"""What the report of a run and that of a season share."""
