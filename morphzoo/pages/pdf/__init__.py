"""PDF: reading its pages, writing new files, and replacing the scans of an old one."""
