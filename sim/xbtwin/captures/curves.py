"""The built-in open-circuit voltage curves, as (state of charge, volts).

Both are illustrative: they have the shape of a cobalt-oxide and graphite cell, but are no maker's
data. Give your own cell's curve where the answer depends on it.
"""

_SOC = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_USUAL = (3.0, 3.27, 3.41, 3.61, 3.68, 3.73, 3.77, 3.79, 3.82, 3.87, 3.94, 4.01, 4.1, 4.2)
#: A 4.35 V cell: full below the lowest overcharge limit of the 4.425 V and 4.475 V parts.
_HIGH = (3.0, 3.29, 3.44, 3.64, 3.69, 3.74, 3.78, 3.81, 3.86, 3.94, 4.02, 4.12, 4.23, 4.35)

CURVES = {
    "li-ion": tuple(zip(_SOC, _USUAL, strict=True)),
    "li-ion-hv": tuple(zip(_SOC, _HIGH, strict=True)),
}
