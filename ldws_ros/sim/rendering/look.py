"""The scene's colours and noise, and the hooks that add shadows, wear, glare and the like."""

from collections.abc import Callable
from dataclasses import dataclass

from ldws_ros.sim.rendering.view import Spots, View
from ldws_ros.util.arrays import Array, Image

Colour = tuple[int, int, int]  # BGR
SurfaceLayer = Callable[[View, Spots], Array]  # a factor for each spot
ImageEffect = Callable[[View, Image], Image]  # may draw in place


@dataclass(frozen=True)
class Look:
    asphalt: Colour = (92, 90, 88)
    verge: Colour = (62, 104, 84)
    white: Colour = (222, 226, 226)
    yellow: Colour = (50, 185, 222)
    horizon: Colour = (208, 196, 184)
    zenith: Colour = (214, 160, 112)
    grain: float = 0.06  # the road texture's standard deviation, as a share of its brightness
    noise: float = 2.0  # the standard deviation of the sensor's noise, in grey levels
    coarseness: int = 4  # everything but the paint is shaded at a resolution this many times lower
    light: tuple[SurfaceLayer, ...] = ()  # scale the brightness of road and paint alike
    wear: tuple[SurfaceLayer, ...] = ()  # scale the paint's coverage
    effects: tuple[ImageEffect, ...] = ()  # change the image before the sensor's noise
