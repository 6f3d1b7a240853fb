"""The IP core as files, for someone with no Python."""

from .bundle import export_files

__all__ = ["export_files"]
