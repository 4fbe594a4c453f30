"""Decisions with no record: a folder, a zip or one file."""
