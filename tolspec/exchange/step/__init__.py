"""STEP AP242: faces, semantic tolerances and stages."""
