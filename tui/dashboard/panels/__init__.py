"""The widgets. Each is given the `AppState`, and posts `Changed` when it has changed it."""
