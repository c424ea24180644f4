"""How cells are stored, so that their number costs nothing. See `docs/architecture.md`."""
