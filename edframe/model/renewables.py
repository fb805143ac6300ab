"""Plants whose available power changes from period to period, and can be curtailed.

Each series has a value per period, or one value for all of them. `price` is in $/MWh used.
"""

import attrs
import numpy as np

from edframe.model.errors import InputError
from edframe.model.fields import bus_field, number, series
from edframe.model.limits import MAX_POWER


@attrs.frozen(kw_only=True)
class Renewable:
    """A plant whose available power is given directly, in MW."""

    name: str = attrs.field(converter=str)
    available: tuple[float, ...] = series(limit=MAX_POWER, signed=False)
    price: float = number(0.0)
    bus: str | None = bus_field()


@attrs.frozen(kw_only=True)
class WindFarm:
    """A wind farm of `capacity` MW. Speeds are in m/s."""

    name: str = attrs.field(converter=str)
    capacity: float = number(limit=MAX_POWER, signed=False)
    cut_in: float = number(3.0, signed=False)
    rated_speed: float = number(12.0)
    cut_out: float = number(25.0)
    wind_speed: tuple[float, ...] = series(signed=False)
    price: float = number(0.0)
    bus: str | None = bus_field()

    def __attrs_post_init__(self) -> None:
        if not self.cut_in < self.rated_speed <= self.cut_out:
            raise InputError(
                f"cut_in {self.cut_in:g}, rated_speed {self.rated_speed:g} and "
                f"cut_out {self.cut_out:g} must rise in that order"
            )

    @property
    def available(self) -> tuple[float, ...]:
        """MW: a straight rise from cut-in to the rated speed, and nothing past cut-out."""
        speed = np.array(self.wind_speed)
        power = np.interp(speed, [self.cut_in, self.rated_speed], [0, self.capacity])
        return tuple(np.where(speed > self.cut_out, 0.0, power).tolist())


@attrs.frozen(kw_only=True)
class SolarPlant:
    """A solar plant of `capacity` MW. Irradiances are in W/m²."""

    name: str = attrs.field(converter=str)
    capacity: float = number(limit=MAX_POWER, signed=False)
    standard_irradiance: float = number(1000.0)
    knee: float = number(150.0)
    irradiance: tuple[float, ...] = series(signed=False)
    price: float = number(0.0)
    bus: str | None = bus_field()

    def __attrs_post_init__(self) -> None:
        if not 0 < self.knee <= self.standard_irradiance:
            raise InputError(
                f"knee {self.knee:g} must be above 0 and at most "
                f"standard_irradiance {self.standard_irradiance:g}"
            )

    @property
    def available(self) -> tuple[float, ...]:
        """MW: quadratic in the irradiance below the knee, then linear up to the capacity."""
        sun = np.minimum(self.irradiance, self.standard_irradiance)
        share = sun / self.standard_irradiance * (np.minimum(sun, self.knee) / self.knee)
        return tuple((self.capacity * share).tolist())


Plant = Renewable | WindFarm | SolarPlant
