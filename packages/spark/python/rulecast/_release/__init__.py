"""Ref records, their signatures, and the bundle that they name."""
