"""The dashboard's state and logic. Nothing here imports Textual."""
