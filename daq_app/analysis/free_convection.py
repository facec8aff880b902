"""How a warm surface loses heat to a still room. Air's properties are taken at the film temperature."""

import math
from typing import NamedTuple

import fluids
import ht

from daq_app.analysis.properties import KELVIN, Fluid, air
from daq_app.analysis.results import NoResultError

LEAST_EXCESS_K = 2.0  # nearer to the room than this, the sensors' errors are all that is left


class Film(NamedTuple):
    """The air beside a surface, from the two temperatures in °C."""

    surface: float
    room: float

    @property
    def excess(self) -> float:
        return self.surface - self.room

    @property
    def air(self) -> Fluid:
        return air((self.surface + self.room) / 2)

    def grashof(self, length: float) -> float:
        fluid, expansion = self.air, 1 / ((self.surface + self.room) / 2 + KELVIN)
        return float(
            fluids.Grashof(length, expansion, self.surface, self.room, fluid.density, fluid.viscosity)
        )

    def rayleigh(self, length: float) -> float:
        return self.grashof(length) * self.air.prandtl

    def churchill_chu(self, height: float) -> float:
        """The mean h of a vertical plate."""
        return self._h(ht.Nu_vertical_plate_Churchill(self.air.prandtl, self.grashof(height)), height)

    def mcadams(self, height: float) -> float:
        """The mean h of a vertical plate, for Ra from 10⁴ to 10⁹."""
        return self._h(0.59 * math.pow(self.rayleigh(height), 0.25), height)

    def in_hole(self, diameter: float) -> float:
        """The h on the wall of a hole through a fin."""
        rayleigh = self.rayleigh(diameter)
        return self._h(((rayleigh / 16) ** -1.03 + (0.62 * rayleigh**0.25) ** -1.03) ** (-1 / 1.03), diameter)

    def radiation(self, emissivity: float) -> float:
        """The h that stands for radiation to surroundings at the room's temperature."""
        one, other = self.surface + KELVIN, self.room + KELVIN
        return float(emissivity * fluids.constants.sigma * (one**2 + other**2) * (one + other))

    def _h(self, nusselt: float, length: float) -> float:
        return nusselt * self.air.conductivity / length


def warm_film(surface: float, room: float, subject: str) -> Film:
    if surface - room < LEAST_EXCESS_K:
        raise NoResultError(f"{subject} is not warmer than the room")
    return Film(surface, room)
