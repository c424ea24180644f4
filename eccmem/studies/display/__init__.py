"""What studies share in presenting their results: tables, sentences and plots."""
