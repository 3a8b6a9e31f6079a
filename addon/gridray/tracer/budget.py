"""How many samples each round of a frame takes, and when the frame has enough."""

from ..scene import Settings

# Noise is tested after each so many samples. If that varied, the pixels would depend on the waves.
_SAMPLES_BETWEEN_TESTS = 16


class Budget:
    def __init__(self, settings: Settings, most_at_once: int, learns: bool) -> None:
        self._first_stop = 1 if learns else 4
        self._samples, self._limit = settings.samples, settings.time_limit
        self._most_at_once = most_at_once
        self.done = 0

    def next_count(self, seconds: float) -> int:
        """Samples of one tile meet the same triangles, so it pays to take several at once."""
        stop = min(self._stop_after(self.done), self._samples)
        count = min(stop - self.done, self._most_at_once)
        if not self._limit:
            return count
        affordable = (self._limit - seconds) * self.done / max(seconds, 1e-9)
        return min(count, max(int(affordable), 1))

    def _stop_after(self, done: int) -> int:
        if done < _SAMPLES_BETWEEN_TESTS:
            return max(1 << done.bit_length(), self._first_stop)
        return (done // _SAMPLES_BETWEEN_TESTS + 1) * _SAMPLES_BETWEEN_TESTS

    @property
    def is_time_to_learn(self) -> bool:
        return self._stop_after(self.done - 1) == self.done

    def is_spent(self, seconds: float) -> bool:
        """Whether all samples are taken, or another would pass the time limit."""
        return self.done == self._samples or 0 < self._limit < seconds * (1 + 1 / self.done)

    @property
    def is_time_to_test(self) -> bool:
        return self.done % _SAMPLES_BETWEEN_TESTS == 0
