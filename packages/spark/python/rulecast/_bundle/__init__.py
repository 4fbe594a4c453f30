"""Bundles: their keys, their digest and their zips."""
