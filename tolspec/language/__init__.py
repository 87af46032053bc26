"""From the bytes of a .tol file to the model."""
