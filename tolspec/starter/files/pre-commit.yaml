repos:
  - repo: local
    hooks:
      - id: tolspec-check
        name: tolspec check
        entry: tolspec check
        language: system
        files: (?i)(\.tol|tolspec\.toml)$
        pass_filenames: false  # An edit to the shop's file can break any plan.
