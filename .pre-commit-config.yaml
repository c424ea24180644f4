# The checks of 'make lint', with the tools in .venv. Run 'make lint' once to install them, and
# then '.venv/bin/pre-commit install'.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy --strict eccmem tui
        language: system
        files: ^(eccmem/|tui/|pyproject\.toml$)
        pass_filenames: false
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports
        language: system
        files: ^(eccmem/|tui/|pyproject\.toml$)
        pass_filenames: false
