"""Decides which keys are lit in each frame, and reports what was shown and when. Draws nothing."""

import math
from collections import defaultdict, deque
from collections.abc import Collection

from mindreach.events import Frame
from mindreach.scene import (
    CODE_BITS_PER_SECOND,
    FLASH_INTERVAL_SECONDS,
    FLASH_SECONDS,
    Codes,
    Flashes,
    Stimulus,
    largest_group,
)
from mindreach.ui.flicker import MEASURING, UNSTEADY, FrameClock

RETRY_SECONDS = 5.0
_MAX_FLASHES_A_SECOND = 3  # of one key: WCAG 2.3.1 and ITU-R BT.1702
_MAX_DOUBT_SECONDS = 0.02
_SLOWEST_FRAME_SECONDS = 1 / 30
_TIMED_FRAMES = 15
_JUDGED_FLASHES = 12
_LATE_SHARE_TO_RETRY = 0.25
NOT_ACKNOWLEDGED = (
    "Flicker can cause seizures, so it is off. Read the warning, then set "
    "flicker.seizure_warning_acknowledged."
)
TOO_SLOW = "The screen is too slow to flash the keys. Close other programs, or use a smaller size."


class Player:
    """Plays a stimulus on a screen's frames, within limits that no planner can lift.

        lit = player.next_frame(scene.stimulus, options_of(scene))
        ...  # draw them, and flip
        frame = player.flipped(clock.now())

    ``may_flicker`` is the seizure acknowledgement, which codes need and flashes do not.
    """

    def __init__(self, may_flicker: bool) -> None:
        self.refusal: str | None = None
        """Why it cannot show what was last asked."""
        self._may_flicker = may_flicker
        self._flashes = _FlashPlayer()
        self._codes = _CodePlayer()
        self._playing: _FlashPlayer | _CodePlayer | None = None
        self._asked = False

    def rests(self, now: float) -> bool:
        """Codes have been refused, and frames are of no use until they are tried again."""
        return now < self._codes.retry_at

    def next_frame(
        self, stimulus: Stimulus | None, options: Collection[int] | None = None
    ) -> tuple[int, ...]:
        """The options to light in the coming frame.

        ``options`` are those on the screen. No other is lit, and their number limits a flash's
        size. A stimulus does not carry them, so without them that limit is not checked.
        """
        lit: tuple[int, ...] = ()
        if isinstance(stimulus, Flashes):
            if self._playing is not self._flashes:
                self._flashes.resume()
                # Flashes may be paced by a timer, which must not pass for the screen's refresh.
                self._codes.measure_afresh()
            self._playing = self._flashes
            lit = self._flashes.next_frame(stimulus, options)
        elif self._may_flicker:
            self._playing = self._codes
            lit = self._codes.next_frame(stimulus, options)
        else:
            self._playing = None
        self._asked = stimulus is not None
        self._note_refusal()
        return lit

    def flipped(self, at: float) -> Frame | None:
        """Call after every flip. Gives a frame if that began a flash or a bit."""
        if self._playing is None:
            return None
        frame = self._playing.flipped(at)
        self._note_refusal()
        return frame

    def _note_refusal(self) -> None:
        refusal = self._playing.refusal if self._playing else NOT_ACKNOWLEDGED
        self.refusal = refusal if self._asked else None


class _FlashPlayer:
    """Goes by the clock, to the nearest frame, so it needs no vertical sync."""

    def __init__(self) -> None:
        self.refusal: str | None = None
        self._run: int | None = None
        self._step = 0
        self._lit: tuple[int, ...] = ()
        self._beginning = False
        self._onset = -math.inf
        self._onsets: dict[int, deque[float]] = defaultdict(
            lambda: deque([-math.inf] * _MAX_FLASHES_A_SECOND, _MAX_FLASHES_A_SECOND)
        )
        self._last: float | None = None
        self._intervals = deque([1 / 60], _TIMED_FRAMES)
        self._period = 1 / 60
        self._late: deque[bool] = deque(maxlen=_JUDGED_FLASHES)
        self._late_since_refusal: list[bool] = []
        self._retry_at = 0.0

    def resume(self) -> None:
        """One dark frame comes first, to time the next by."""
        self._last, self._lit = None, ()

    def next_frame(self, flashes: Flashes, options: Collection[int] | None) -> tuple[int, ...]:
        self._beginning = False
        if flashes.run != self._run:
            self._run, self._step, self._lit = flashes.run, 0, ()
        if self._last is None or self.refusal:
            self._lit = ()
            return ()
        # Half a frame beyond the coming flip, so that jitter cannot move a change by a frame.
        elapsed = self._last + 1.5 * self._period - self._onset
        if elapsed >= self._in_whole_frames(FLASH_SECONDS):
            self._lit = ()
        if options is not None:
            self._lit = tuple(option for option in self._lit if option in options)
        self._step = max(self._step, flashes.first)
        index = self._step - flashes.first
        if index < len(flashes.groups) and elapsed >= self._in_whole_frames(FLASH_INTERVAL_SECONDS):
            self._lit = self._allowed(flashes.groups[index], options, self._last)
            if flashes.in_centre:
                self._lit = self._lit[:1]
            self._beginning = True
        return self._lit

    def flipped(self, at: float) -> Frame | None:
        last, self._last = self._last, at
        if last is None:
            return None
        late = at - last > self._period + _MAX_DOUBT_SECONDS
        self._intervals.append(at - last)
        usual = sorted(self._intervals)[len(self._intervals) // 2]
        self._period = min(max(usual, 1e-4), _SLOWEST_FRAME_SECONDS)
        if self.refusal:
            self._consider_retrying(at, late)
        if not self._beginning or self._run is None:
            return None
        self._beginning, self._onset = False, at
        for option in self._lit:
            self._onsets[option].append(at)
        self._late.append(late)
        if sum(self._late) > _JUDGED_FLASHES / 2:
            self.refusal, self._retry_at = TOO_SLOW, at + RETRY_SECONDS
            self._late.clear()
        self._step += 1
        seconds = self._in_whole_frames(FLASH_INTERVAL_SECONDS)
        return Frame(self._run, self._step - 1, at, self._lit, seconds, not late)

    def _in_whole_frames(self, seconds: float) -> float:
        # Not 0.5: a flash is 7.5 frames at 75 Hz, and must always round the same way.
        return math.floor(seconds / self._period + 0.55) * self._period

    def _allowed(
        self, group: tuple[int, ...], options: Collection[int] | None, now: float
    ) -> tuple[int, ...]:
        rested = [option for option in dict.fromkeys(group) if now - self._onsets[option][0] >= 1]
        if options is None:
            return tuple(rested)
        on_screen = [option for option in rested if option in options]
        return tuple(on_screen[: largest_group(len(options))])

    def _consider_retrying(self, at: float, late: bool) -> None:
        """The refusal stands while dark frames are late too, or the lifeline would never alert."""
        frames = self._late_since_refusal
        frames.append(late)
        if at >= self._retry_at:
            if sum(frames) <= _LATE_SHARE_TO_RETRY * len(frames):
                self.refusal = None
            self._retry_at = at + RETRY_SECONDS
            frames.clear()


class _CodePlayer:
    """Goes by the count of refreshes, so that a late frame costs bits and not the phase."""

    def __init__(self) -> None:
        self.measure_afresh()
        self._run: int | None = None
        self._frames_a_bit = 1
        self._shown_step = -1
        self._coming: tuple[int, tuple[int, ...]] | None = None

    def measure_afresh(self) -> None:
        self.refusal: str | None = MEASURING
        self.retry_at = -math.inf
        self._clock = FrameClock()
        self._origin: int | None = None
        """The refresh that showed the run's first bit."""

    def next_frame(self, codes: Codes | None, options: Collection[int] | None) -> tuple[int, ...]:
        self._coming = None
        if codes is None or not codes.bits or self.refusal:
            return ()
        if codes.run != self._run:
            self._run, self._origin, self._shown_step = codes.run, None, -1
        if self._origin is None:
            self._frames_a_bit = max(1, round(self._clock.refresh_hz / CODE_BITS_PER_SECOND))
            step = self._shown_step + 1
        else:
            step = (self._clock.refreshes + 1 - self._origin) // self._frames_a_bit
        lit = tuple(
            option
            for option, code in enumerate(codes.bits)
            if code and code[step % len(code)] and (options is None or option in options)
        )
        self._coming = step, lit
        return lit

    def flipped(self, at: float) -> Frame | None:
        coming, self._coming = self._coming, None
        if at < self.retry_at:
            return None
        clock = self._clock
        clock.flipped(at)
        if clock.refusal == UNSTEADY or (clock.refusal is None and not clock.locked):
            self.refusal, self.retry_at, self._clock = UNSTEADY, at + RETRY_SECONDS, FrameClock()
        elif clock.refusal is None:
            self.refusal = None
        if self.refusal:
            self._origin = None
        if coming is None or self._run is None or coming[0] == self._shown_step:
            return None
        self._shown_step, lit = coming
        if self._origin is None and not self.refusal:
            self._origin = clock.refreshes - self._shown_step * self._frames_a_bit
        seconds = self._frames_a_bit / clock.refresh_hz
        on_time = clock.on_grid and not self.refusal
        return Frame(self._run, self._shown_step, clock.shown_at, lit, seconds, on_time)
