"""Every signal to the driver, most urgent first. Each output is taken from the first active row that sets it."""

from dataclasses import dataclass

from ldws_ros.interfaces import Haptic, Lamp, Sound


@dataclass(frozen=True, slots=True)
class Signal:
    name: str
    text: str = ""  # may hold {side} and {reason}
    ldws_lamp: Lamp | None = None
    lkas_lamp: Lamp | None = None
    off_lamp: Lamp | None = None
    failure_lamp: Lamp | None = None
    hands_lamp: Lamp | None = None
    sound: Sound | None = None
    haptic: Haptic | None = None


SIGNALS = (
    Signal("warning", "Lane departure {side}", Lamp.RED_FLASHING, sound=Sound.WARNING, haptic=Haptic.VIBRATION),
    Signal(
        "hmi_silent",
        "Take the wheel: system not responding",
        failure_lamp=Lamp.YELLOW,
        hands_lamp=Lamp.RED,
        sound=Sound.HANDS_ON,
    ),
    Signal("stopped", "Lane system stopped", failure_lamp=Lamp.YELLOW),
    Signal("failure_cue", "Lane system failure: {reason}", sound=Sound.FAILURE),
    Signal("take_over", "Take the wheel", hands_lamp=Lamp.RED, sound=Sound.HANDS_ON, haptic=Haptic.PULSE),
    Signal("at_limit", "Steering at its limit", lkas_lamp=Lamp.YELLOW_FLASHING),
    Signal("lkas_silent", "Lane keeping not responding", lkas_lamp=Lamp.WHITE, sound=Sound.EXITED),
    Signal("ldws_silent", "Lane warning not responding", ldws_lamp=Lamp.WHITE, sound=Sound.EXITED),
    Signal("exited", "Lane keeping stopped: {reason}", sound=Sound.EXITED),
    Signal("overridden", "You are steering", sound=Sound.OVERRIDDEN),
    Signal("switched_off", "Switched off", sound=Sound.SWITCHED_OFF),
    Signal("intervention_sound", "Steer yourself", sound=Sound.INTERVENTION),
    Signal("intervention", "Steering back into the lane", lkas_lamp=Lamp.GREEN_FLASHING),
    Signal("hands_on", "Keep your hands on the wheel", hands_lamp=Lamp.YELLOW),
    Signal("ldws_failure", "Lane warning failure: {reason}", ldws_lamp=Lamp.YELLOW, failure_lamp=Lamp.YELLOW),
    Signal("lkas_failure", "Lane keeping failure: {reason}", lkas_lamp=Lamp.YELLOW, failure_lamp=Lamp.YELLOW),
    Signal("steering_test", "Testing the steering"),
    Signal("lamp_check", "Lamp check", Lamp.GREEN, Lamp.GREEN, Lamp.YELLOW, Lamp.YELLOW, Lamp.YELLOW),
    Signal("activated", "Lane keeping active", sound=Sound.ACTIVATED),
    Signal("ldws_off", "Lane warning off", off_lamp=Lamp.YELLOW),
    Signal("lkas_off", "Lane keeping off", off_lamp=Lamp.YELLOW),
    Signal("ldws_incapable", "Lane warning unavailable: {reason}", ldws_lamp=Lamp.WHITE),
    Signal("suppressed", "Lane warning held back: {reason}", ldws_lamp=Lamp.WHITE),
    Signal("lkas_standby", "Lane keeping on stand-by: {reason}", lkas_lamp=Lamp.WHITE),
    Signal("one_line", "No line seen on the {side}", ldws_lamp=Lamp.WHITE),
    Signal("lkas_one_line", "No lane keeping on the {side}", lkas_lamp=Lamp.WHITE),
    Signal("lkas_active", lkas_lamp=Lamp.GREEN),
    Signal("ldws_active", ldws_lamp=Lamp.GREEN),
)
