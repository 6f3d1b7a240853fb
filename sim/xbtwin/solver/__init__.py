"""The circuit solver. It knows nodes, branches and signals, and no chip and no load.

Every element is piecewise linear, so between two boundaries the circuit is an RC network that is
solved exactly, as a sum of exponential modes. One step goes:

1. `step`: each element picks its linear piece, and the window in which that piece holds.
2. `network`: find the modes of that network, and how hard each is driven.
3. `crossing`: find when a signal first leaves its window.
4. `observe`: note peaks and trace rows, up to there or to where the core changed its outputs.
"""
