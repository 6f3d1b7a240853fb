"""Passing over repeats: periods of pulsed loads, elements' own cycles and the samples of captures.

These functions are compiled apart from the loop, and only for a run that is long enough to gain.
"""
