"""Logs of a made-up cell, stepped here row by row, so that every right value is known."""

import math

import numpy as np
import pytest


class Known:
    capacity, tau = 3600.0, 30.0

    @staticmethod
    def ocv(soc):
        return 3.45 + 0.6 * soc + 0.15 * soc**2 - 0.45 * np.exp(-soc / 0.06)

    @staticmethod
    def series(soc, celsius=25):
        return (0.06 + 0.02 * (1 - soc)) * 2 ** ((25 - celsius) / 25)

    @staticmethod
    def branch(soc, celsius=25):
        return (0.04 + 0.06 * np.exp(-soc / 0.15)) * 2 ** ((25 - celsius) / 20)

    @classmethod
    def rows(cls, steps, celsius=25, soc=1.0):
        """`steps` are (amperes, seconds, seconds a row). Each is logged from its very start."""
        time = drop = 0.0
        for amperes, seconds, spacing in steps:
            for row in range(round(seconds / spacing) + 1):
                if row:
                    half = amperes * spacing / cls.capacity / 2
                    goal = amperes * cls.branch(soc - half, celsius)
                    drop = goal + (drop - goal) * math.exp(-spacing / cls.tau)
                    time, soc = time + spacing, soc - 2 * half
                yield time, amperes, cls.ocv(soc) - amperes * cls.series(soc, celsius) - drop, soc

    #: Ten rounds of a rest, a pulse, a rest and a discharge, which take all of the charge.
    pulses = ((0, 20, 10), *[(2, 10, 1), (0, 600, 5), (1, 340, 5), (0, 900, 10)] * 10)
    drive = ((0, 10, 5), *[(1.5, 40, 2), (0.2, 60, 2), (-0.3, 10, 2)] * 49)


@pytest.fixture(scope="session")
def known():
    return Known


@pytest.fixture(scope="session")
def log(tmp_path_factory):
    def log(steps, celsius=25, soc=1.0, name="log.csv", keep=lambda row: True, columns="tivc"):
        noise = np.random.default_rng(1)
        headings = {
            "t": "Test Time (s)",
            "i": "Current (A)",
            "v": "Voltage (V)",
            "c": "Temperature (°C)",
            "q": "Charge (mAh)",
        }
        lines = [",".join(headings[key] for key in columns)]
        for row in filter(keep, Known.rows(steps, celsius, soc)):
            time, amperes, volts, left = row
            volts += noise.normal(0, 3e-4)
            cells = {"t": time, "i": -amperes, "v": volts, "c": celsius, "q": 1000 * (left - soc)}
            lines.append(",".join(f"{cells[key]:.4f}" for key in columns))
        path = tmp_path_factory.mktemp("logs") / name
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return log
