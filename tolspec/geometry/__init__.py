"""Frames, outlines and torsors. Lengths are in mm and angles in radians."""
