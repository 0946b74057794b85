"""Augmentation: effects on a patch, and the policies that choose among them."""
