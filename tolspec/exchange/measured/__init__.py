"""Capabilities from measured parts."""
