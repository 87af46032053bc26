- id: tolspec-check
  name: tolspec check
  description: Proves that every process plan meets its drawing.
  entry: tolspec check
  args: [.]
  language: python
  files: (?i)(\.tol|tolspec\.toml|pyproject\.toml)$
  # An edit to an imported file can break any plan. The cache makes the others cheap.
  pass_filenames: false
- id: tolspec-fmt
  name: tolspec fmt
  description: Lays out .tol files in the one standard way.
  entry: tolspec fmt
  language: python
  files: (?i)\.tol$
