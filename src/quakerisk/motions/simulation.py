"""Seeded stochastic motions that last as long as those of subduction earthquakes."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import gammaincinv

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import RANGE, Settings, read_coefficients
from quakerisk.core.streams import stream
from quakerisk.motions.accelerogram import Accelerogram, Motion

_MODEL = read_coefficients("quakerisk.motions", "simulation.toml")
_Seconds = Annotated[float, Field(ge=2, le=300)]
_Peak = Annotated[float, Field(gt=0, le=3)]
_MOST_SECONDS = 200_000  # of strong shaking in a suite; each takes 4 kB


class Simulation(Settings):
    """A suite of simulated horizontal pairs."""

    count: int = Field(default=_MODEL["count"], ge=1, le=10_000)
    """Number of pairs."""
    duration: Annotated[tuple[_Seconds, _Seconds], *RANGE] = tuple(_MODEL["duration"])
    """Range in s from which each pair's D5-95 is drawn."""
    pga: Annotated[tuple[_Peak, _Peak], *RANGE] = tuple(_MODEL["pga"])
    """Range in g over which the pairs' geometric-mean peaks are spread, evenly in the logarithm."""
    ground_frequency: float = Field(default=_MODEL["ground_frequency"], ge=0.3, le=15)
    """Median predominant frequency of the ground, in Hz."""
    ground_damping: float = Field(default=_MODEL["ground_damping"], ge=0.05, le=1)
    """Bandwidth of the ground's filter, as a damping ratio."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (seconds := self.count * sum(self.duration) / 2) > _MOST_SECONDS:
            raise ValueError(f"count × the mean duration is {seconds:,.0f} s, and the limit is {_MOST_SECONDS:,} s")
        return self


def simulate_motions(simulation: Simulation, *, seed: int) -> list[Motion]:
    """White noise under a gamma envelope, through the Clough-Penzien filter. The two components are independent."""
    motions = []
    for number, pga in enumerate(np.geomspace(*simulation.pga, simulation.count), 1):
        random = stream(seed, "simulation", number)
        envelope = _envelope(random.uniform(*simulation.duration))
        frequency = simulation.ground_frequency * random.lognormal(sigma=_MODEL["frequency_dispersion"])
        pair = _filtered(envelope * random.standard_normal((2, envelope.size)), frequency, simulation.ground_damping)
        pair *= pga / np.sqrt(np.abs(pair).max(axis=1).prod())
        first, second = (Accelerogram(component, _MODEL["time_step"]) for component in pair)
        motions.append(Motion(f"simulated-{number:02d}", (first, second), simulated=True))
    return motions


def _envelope(significant_duration: float) -> Floats:
    shape = _MODEL["envelope_shape"]
    start, end, last = gammaincinv(shape, np.array([0.05, 0.95, _MODEL["envelope_end"]]))
    time = np.arange(0, last, _MODEL["time_step"] * (end - start) / significant_duration)
    return np.asarray(np.sqrt(time ** (shape - 1) * np.exp(-time)))


def _filtered(noise: Floats, ground_frequency: float, ground_damping: float) -> Floats:
    # Filtering after the envelope, and keeping the filters' ringing, leaves the ground at rest at the end.
    length = noise.shape[1] + round(2 / _MODEL["high_pass"] / _MODEL["time_step"])
    frequency = np.fft.rfftfreq(length, _MODEL["time_step"])
    s, low = 1j * frequency / ground_frequency, 1j * frequency / _MODEL["high_pass"]
    ground = (1 + 2 * ground_damping * s) / (1 + 2 * ground_damping * s + s**2)
    high_pass = low**2 / (1 + 2 * _MODEL["high_pass_damping"] * low + low**2)
    decay = np.exp(-np.pi * _MODEL["kappa"] * frequency)
    return np.fft.irfft(np.fft.rfft(noise, length) * ground * high_pass * decay, length)
