"""The analog front end: physics and comparators. It makes no protection decision.

Every element is piecewise linear, so between two boundaries the circuit is an RC network that is
solved exactly, as a sum of exponential modes. One step goes:

1. `attachments`, `cell`, `chip`: pick each element's linear piece, and the window where it holds.
2. `network`: find the modes of that network, and how hard each is driven.
3. `crossing`: find when a signal first leaves its window.
4. `observe`: note peaks and trace rows, up to there or to where the core changed its outputs.
"""
