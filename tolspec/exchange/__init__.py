"""Other programs' files, as .tol text."""
