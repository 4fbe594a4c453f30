"""The only importer of the ZEN engine."""
