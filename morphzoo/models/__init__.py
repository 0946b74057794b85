"""The networks. Each module registers a function that returns a functional `keras.Model`."""
