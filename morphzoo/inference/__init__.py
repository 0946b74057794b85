"""From a page to its black and white version, by any method."""
