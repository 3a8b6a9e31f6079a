"""How many samples each round of a frame takes, and when the frame has enough."""

from ..scene import Settings

# Noise is tested after each so many samples. If that varied, the pixels would depend on the waves.
_SAMPLES_BETWEEN_TESTS = 16


class Budget:
    def __init__(self, settings: Settings, most_at_once: int) -> None:
        self._samples, self._limit = settings.samples, settings.time_limit
        self._most_at_once = most_at_once
        self.done = 0

    def next_count(self, seconds: float) -> int:
        """Samples of one tile meet the same triangles, so it pays to take several at once."""
        to_test = _SAMPLES_BETWEEN_TESTS - self.done % _SAMPLES_BETWEEN_TESTS
        count = min(max(self.done, 4), self._samples - self.done, to_test, self._most_at_once)
        if not self._limit:
            return count
        affordable = (self._limit - seconds) * self.done / max(seconds, 1e-9)
        return min(count, max(int(affordable), 1))

    def is_spent(self, seconds: float) -> bool:
        """Whether all samples are taken, or another would pass the time limit."""
        return self.done == self._samples or 0 < self._limit < seconds * (1 + 1 / self.done)

    @property
    def is_time_to_test(self) -> bool:
        return self.done % _SAMPLES_BETWEEN_TESTS == 0
