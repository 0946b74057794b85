"""Thin adapters to other tools. Each needs the extra of its name, and loads only when its tool asks for it."""
