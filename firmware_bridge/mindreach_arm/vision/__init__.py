"""Finds objects on the table, with printed tags or a depth camera."""
