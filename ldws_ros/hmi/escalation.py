"""Light and sound for interventions, which grow more insistent as they last or repeat (EU 2021/646, 3.6.4)."""

from math import inf

SHORTEST_LIGHT = 1.0  # s
LONG_INTERVENTION = 9.9  # s; the sound is due by 10, and time passes in steps
REPEAT_WINDOW = 180.0  # s
SHORTEST_SOUND = 2.0  # s
SOUND_INCREASE = 10.5  # s; the rule's 10, and room for the steps in which time passes


class Escalation:
    def __init__(self) -> None:
        self._starts: list[float] = []  # of interventions in the window that the driver has not steered since
        self._intervening = False
        self._began = -inf
        self._sound_began = self._sound_until = -inf
        self._updated_at = -inf
        self.light = self.sound = False

    def update(self, now: float, intervening: bool, driver_steering: bool, drowned: bool = False) -> None:
        """`drowned` says that a more urgent sound has played since the last call. That time does not count."""
        if drowned and self.sound:
            self._sound_until += now - self._updated_at
        self._updated_at = now
        if intervening and not self._intervening:
            self._begin(now)
        self._intervening = intervening
        if driver_steering:
            self._starts.clear()
            self._sound_until = min(self._sound_until, now)
        lasting = intervening and (len(self._starts) > 1 or now - self._began > LONG_INTERVENTION)
        if lasting:
            self._sound_until = max(self._sound_until, now)
        self.light = intervening or now - self._began < SHORTEST_LIGHT
        self.sound = lasting or now < self._sound_until

    def _begin(self, now: float) -> None:
        self._began = now
        self._starts = [*(start for start in self._starts if now - start <= REPEAT_WINDOW), now]
        if len(self._starts) > 1:
            last = self._sound_until - self._sound_began
            length = last + SOUND_INCREASE if len(self._starts) > 2 and last > 0.0 else SHORTEST_SOUND
            self._sound_began, self._sound_until = now, now + length
