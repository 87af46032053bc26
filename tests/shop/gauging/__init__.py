"""Gauges the parts that the shop has made."""
