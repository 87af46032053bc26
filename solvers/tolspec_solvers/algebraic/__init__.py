"""A Problem as a Pyomo model of one level: smooth, with true circles, or mixed-integer and linear."""
