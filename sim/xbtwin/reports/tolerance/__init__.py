"""A sweep or a margin as text, a table and a picture."""
