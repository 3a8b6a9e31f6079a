"""The parts of a batch job that need neither Blender nor Dask."""

import io
import sys
from argparse import ArgumentTypeError
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridray.cli import values
from gridray.cli.meter import Meter
from gridray.cli.output import output_of
from gridray.errors import GridrayError
from gridray.files import remove_drafts, whole_file
from gridray.jobs import seats
from gridray.jobs.dispatch import Dispatcher
from gridray.protocol.job import Outcome


@pytest.mark.parametrize(
    ("text", "frames"),
    [
        ("7", [7]),
        (" -2 .. 1", [-2, -1, 0, 1]),
        ("1..7:3, 2,4", [1, 4, 7, 2]),
        ("1-5X2", [1, 3, 5]),
    ],
)
def test_frame_lists(text, frames):
    assert values.frames(text) == frames


@pytest.mark.parametrize("text", ["", "3..1", "1..4:0", "1,,2", "1 2", "1.5", "1..2000000", "5:2"])
def test_bad_frame_lists_are_refused(text):
    with pytest.raises(ArgumentTypeError, match="no frame or rising range"):
        values.frames(text)


@given(st.sets(st.integers(-20, 20), min_size=1))
def test_a_list_of_failed_frames_can_be_given_back(frames):
    assert values.frames(values.frames_in_short(frames)) == sorted(frames)


def test_sizes():
    assert values.size("1280X720") == {"width": 1280, "height": 720}
    assert values.size("50%") == {"percentage": 50}
    for text in ("50", "0%", "3x100", "100x70000", "1280x"):
        with pytest.raises(ArgumentTypeError):
            values.size(text)


@pytest.mark.parametrize(
    ("text", "chosen", "name"),
    [
        ("x_%04d.png", "", "x_####.png"),
        ("x_%d", "JPEG", "x_#.jpg"),
        ("100%d_#.png", "", "100%d_#.png"),
        ("out/", "", "out/####.png"),
        (".", "OPEN_EXR", "####.exr"),
        ("out", "PNG", "out.png"),
        ("shot.MP4", "", "shot.frames/####.png"),
    ],
)
def test_outputs(text, chosen, name):
    assert output_of(text, chosen, Path("/elsewhere/s.blend")).pictures == Path(name).absolute()


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path):
    path = tmp_path / "new/a.txt"
    with whole_file(path) as draft:
        draft.write_text("first")
        assert not path.exists()
    with pytest.raises(KeyboardInterrupt), whole_file(path) as draft:
        draft.write_text("sec")
        raise KeyboardInterrupt
    assert [each.read_text() for each in path.parent.iterdir()] == ["first"]


def test_only_the_drafts_of_the_named_files_are_removed(tmp_path):
    kept = {".2.png.0123abcd.part", ".1.png.part", "1.png"}
    for name in (*kept, ".1.png.0123abcd.part"):
        (tmp_path / name).touch()
    remove_drafts(tmp_path, {"1.png"})
    assert {path.name for path in tmp_path.iterdir()} == kept


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_terminal_gets_a_bar_and_a_log_gets_lines(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with Meter(2, "frames") as meter:
        meter.advance("Saved: 'a'")
        meter.advance("Saved: 'b'")
    shown = screen.getvalue()
    assert ("\r" in shown, "Saved: 'a' (1 of 2 frames" in shown) == (is_terminal, not is_terminal)
    assert "00:00 left" in shown


def test_no_two_workers_share_a_gpu():
    assert [seats.gpu_for(seat, None) for seat in range(2)] == ["0", "1"]
    assert [seats.gpu_for(seat, "3, GPU-ab") for seat in range(3)] == ["3", "GPU-ab", "-1"]


class Actors:
    """A pool whose members finish in turn. `fate` says how each try ends."""

    def __init__(self, count, fate, overhead=0):
        self._figures = {"overhead": overhead}
        self._members, self._fate = [str(number) for number in range(count)], fate
        self._busy, self.done, self.tries = {}, [], Counter()

    def members(self):
        return self._members

    def start(self, member, frame):
        assert member in self._members and member not in self._busy
        assert frame is None or frame not in self._busy.values()
        self._busy[member] = frame

    def wait(self):
        member = next(iter(self._busy))
        frame = self._busy.pop(member)
        self.tries[frame] += 1
        fate = self._fate(member, frame)
        if fate == "lost":  # and replaced, as by a nanny
            self._members[self._members.index(member)] = f"{member}+"
            return None
        if not fate:
            self.done.append((member, frame))
        return member, Outcome(frame, self._figures, error=fate, ends_worker=fate == "broken")


def dispatch(pool, frames):
    return {each.frame: each.error for each in Dispatcher(pool, lambda _: None).render(frames)}


@settings(max_examples=200)
@given(st.integers(1, 5), st.integers(0, 40), st.lists(st.sampled_from(["", "", "lost", "failed"])))
def test_each_frame_is_done_once_or_given_up_after_its_tries(workers, count, fates):
    pool = Actors(workers, lambda *_: fates.pop() if fates else "")
    errors = dispatch(pool, range(count))
    assert sorted(errors) == list(range(count))
    assert sorted(frame for _, frame in pool.done) == [n for n in range(count) if not errors[n]]
    assert all(min(workers, 3) <= pool.tries[frame] <= 3 for frame in errors if errors[frame])


def test_workers_take_runs_of_frames_and_finish_together():
    pool = Actors(3, lambda *_: "")
    dispatch(pool, range(90))
    assert [frame for member, frame in pool.done if member == "1"][:8] in [
        list(range(first, first + 8)) for first in (0, 8, 16)
    ]
    assert set(Counter(member for member, _ in pool.done).values()) == {30}


@pytest.mark.parametrize(
    ("workers", "count", "most_traced"), [(3, 90, 42), (4, 1000, 290), (8, 24, 10)]
)
def test_runs_are_long_enough_to_pay_for_their_windows(workers, count, most_traced):
    pool = Actors(workers, lambda *_: "", overhead=7)
    dispatcher = Dispatcher(pool, lambda _: None)
    dispatcher.scene()
    assert sorted(each.frame for each in dispatcher.render(range(count))) == list(range(count))
    traced = Counter()
    for member, frame in pool.done:
        traced[member] += frame is not None and 1 + 7 * ((member, frame - 1) not in pool.done)
    assert max(traced.values()) <= most_traced


def test_a_broken_worker_is_left_out_and_the_last_one_ends_the_job():
    pool = Actors(2, lambda member, _: "broken" * (member == "0"))
    assert dispatch(pool, range(20)) == dict.fromkeys(range(20), "")
    assert pool.tries.total() == 21
    with pytest.raises(GridrayError, match="broken"):
        dispatch(Actors(2, lambda *_: "broken"), range(20))
