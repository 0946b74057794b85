"""TIFF, and the fax codes that PDF shares with it."""
