"""Gets and labels pages, and says which may be trained on."""
