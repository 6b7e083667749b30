"""Playing one position at a time on the host: with a person, or over a record."""
