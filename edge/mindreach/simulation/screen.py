"""A screen on a virtual clock, which plays stimuli as the real window does."""

from collections.abc import Callable

from mindreach.events import Frame
from mindreach.scene import options_of
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.player import Player

_REFRESH_HZ = 59.94


class SimulatedScreen:
    """Gives each frame to the daemon and to ``watch``. Set ``misses`` to drop frames."""

    def __init__(
        self, channel: DisplayChannel, may_flicker: bool, watch: Callable[[Frame], None]
    ) -> None:
        self.refresh_hz = _REFRESH_HZ
        self.misses: Callable[[float], bool] = lambda at: False
        self._channel = channel
        self._player = Player(may_flicker)
        self._watch = watch
        self._next_refresh = channel.now()
        channel.may_flash = False

    def pump(self) -> None:
        """Shows the refreshes that are due, of the scene that was last published."""
        channel, now = self._channel, self._channel.now()
        stimulus = None if channel.stimulus_stopped else channel.scene.stimulus
        if stimulus is None:
            self._next_refresh += (
                (now - self._next_refresh) * self.refresh_hz // 1 / self.refresh_hz
            )
            return
        options = options_of(channel.scene)
        while (at := self._next_refresh) <= now:
            self._next_refresh += 1 / self.refresh_hz
            if self.misses(at):
                continue
            self._player.next_frame(stimulus, options)
            if frame := self._player.flipped(at):
                channel.frames.append(frame)
                self._watch(frame)
        channel.flicker_refusal = self._player.refusal
