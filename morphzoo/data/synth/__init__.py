"""Synthetic pages by the method of HDIB1M (Sadekar, Singh and Raman)."""
