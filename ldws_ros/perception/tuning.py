"""The tuning values of the fit to one frame, and of tracking."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitTuning:
    """What roads and mounts allow, as stds, and how far a marking's points count."""

    slope: float = 0.08
    curvature: float = 2.5e-3  # 1/m
    curvature_rate: float = 4e-5  # 1/m^2
    pitch: float = 0.026  # rad
    own_slope: float = 0.003  # of a line against the others; the tail is heavy, for ramps
    own_length: float = 25.0  # m over which a line may gain that slope
    independent_points: float = 40.0  # neighbours on a line share their errors, so it counts for this many at most
    first_leniency: float = 3.0  # on the variances in the first round, which would take a ramp or a bump for outliers
    farthest: float = 70.0  # m
    stretch_ratio: float = 1.25  # from the near to the far end of the paint that is averaged into one point
    stretch_points: float = 6.0  # the most samples that such a point counts for


@dataclass(frozen=True)
class TrackingTuning:
    particles: int = 256
    noise: float = 0.15  # m per root second that motion does not explain
    gate: float = 0.45  # m between a track and a sighting, within which they can be matched
    confirmed: float = 0.5  # the confidence from which a line is reported; half of it starts a track
    confidence_memory: float = 0.25  # s
    appearance_memory: float = 1.0  # s
    least_spacing: float = 1.0  # m between lines
    narrowest_lane: float = 2.3  # m
    widest_lane: float = 5.2  # m
    farthest_bound: float = 3.4  # m from the vehicle's middle, within which a single line bounds its lane


FIT, TRACKING = FitTuning(), TrackingTuning()
