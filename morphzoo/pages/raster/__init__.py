"""PNG, JPEG and the other formats of single images."""
