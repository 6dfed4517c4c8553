# The checks of `make lint`, before each commit. `make hooks` turns them on.
# They use the tools in .venv, so their versions are those of `make lint` too.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check .
        <<: &whole-project
          language: system
          pass_filenames: false
          types_or: [python, markdown, toml]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --check .
        <<: *whole-project
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        <<: &source-only
          language: system
          pass_filenames: false
          files: ^(producer/|worker/|pyproject\.toml$)
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports --no-logo
        <<: *source-only
