"""The back ends that ship with tolspec. Each reads a `tolspec.problem.Problem` and nothing else."""
