"""What every other folder builds on: devices, indexing, action sets, files and settings."""
