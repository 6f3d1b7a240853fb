"""A result as a timeline, a table, a waveform, a picture or a page."""
