"""Shows results beside their scans in a browser, with those first that most need a look."""
