"""What makes the presets. Run each module from the repository's root, as in `python -m scripts.score.gates`."""
