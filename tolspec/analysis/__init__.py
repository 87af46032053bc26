"""The questions that users ask of a plan. Each compiles it, calls back ends, and reads their answers."""
