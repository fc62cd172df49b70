"""Drives an arm along plans, through the guard, fifty times a second.

Other threads only leave requests; ``tick`` alone touches the wire.
"""

import contextlib
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mindreach_arm.driver import Clock, Driver
from mindreach_arm.geometry import GRIP, ROLL, ArmError
from mindreach_arm.guard import MAX_SPEED, MAX_TILT, Feedback, Goal, Guard
from mindreach_arm.planning import Leg, Plan, is_holding

TICK_SECONDS = 0.02
LEASE_SECONDS = 0.5
_MAX_TICK_SECONDS = 0.05  # a late tick slows the plan, and does not jump along it
_RECONNECT_SECONDS = 1.0
_CLOSE_SECONDS = 5.0  # allowed for righting the cup
_STILL_DEGREES = 2.0
_STILL_SECONDS = 0.2
_EMPTY_GRIP = 4.0  # per cent open
STOP_BUTTON = "The stop button was pressed."


@dataclass(frozen=True)
class ArmState:
    """What other threads may know of the arm, as of the last tick."""

    stopped: str | None = "The arm is off."
    """Why it will not move until a person arms it."""
    pose: np.ndarray | None = None
    """As last commanded while armed; None with no arm connected."""
    doing: str | None = None
    progress: float = 0.0
    plans_done: int = 0
    note: str = ""
    """Why the last plan ended early, or why arming was refused."""


class Controller:
    """The arm's control loop. It starts stopped, and only ``arm`` releases it.

    Run ``run`` in a thread, or call ``tick`` every 20 ms. ``stop_pressed`` gives None where the
    button cannot be read, which counts as pressed.
    """

    def __init__(
        self, driver: Driver, guard: Guard, clock: Clock, stop_pressed: Callable[[], bool | None]
    ) -> None:
        self.state = ArmState()
        self._driver = driver
        self._guard = guard
        self._clock = clock
        self._stop_pressed = stop_pressed
        self._requests: queue.SimpleQueue[Callable[[Feedback], None]] = queue.SimpleQueue()
        self._stops: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._wake = threading.Event()
        self._connected = False
        self._connect_at = 0.0
        self._ticked_at = clock.now()
        self._lease = -np.inf
        self._plan: Plan = ()
        self._elapsed = 0.0
        self.measured = guard.last
        self._engaged = False
        self._tipped = False
        self._resting = np.full_like(guard.last, np.inf)
        self._resting_since = 0.0
        self._held: np.ndarray | None = None

    def renew(self) -> None:
        """Goals expire unless whoever wants them keeps calling this."""
        self._lease = self._clock.now() + LEASE_SECONDS

    def stop(self, reason: str) -> None:
        """Latches a stop, from any thread. It outranks every request made before it."""
        self._stops.put(reason)
        self._wake.set()

    def arm(self, parked: bool = False) -> None:
        """Only for a person's own act. ``parked``: they have put a blind arm in its parked pose."""
        self._requests.put(partial(self._arm, parked))

    def follow(self, plan: Plan) -> None:
        """Starts a plan. It is ignored while stopped, following another, or righting a cup."""
        self._requests.put(partial(self._start, plan))

    def cancel(self) -> None:
        """Ends the plan and rights the cup, staying armed."""
        self._requests.put(self._cancel)

    def run(self, closing: threading.Event) -> None:
        """Ticks until ``closing`` is set, and closes whatever happens."""
        try:
            while not closing.is_set():
                self.tick()
                self.wait_for_tick()
        finally:
            self.close()

    def wait_for_tick(self) -> None:
        """Returns early on a stop, so that the hold goes out at once."""
        self._wake.wait(TICK_SECONDS)
        self._wake.clear()

    def close(self) -> None:
        """Rights the cup before letting go of the port."""
        self.stop("The arm was shut down.")
        self._connect_at = np.inf
        deadline = self._clock.now() + _CLOSE_SECONDS
        self.tick()
        while self._connected and self._tipped and self._clock.now() < deadline:
            self._clock.sleep(TICK_SECONDS)
            self.tick()
        self._driver.close()

    def tick(self) -> None:
        """One step: heeds stops, reads the arm, serves requests, and sends one guarded goal."""
        now = self._clock.now()
        seconds = min(now - self._ticked_at, _MAX_TICK_SECONDS)
        self._ticked_at = now
        try:
            self._heed_stops(seconds)
            if self._connected or self._connect():
                self._serve(seconds, now)
        except ArmError as error:
            self._lose(str(error))
        self._publish()

    def _publish(self) -> None:
        """Replaces ``state`` in one step, since other threads read it."""
        pose = None
        if self._connected:
            pose = self.measured if self._guard.stopped else self._guard.last
        doing = None
        progress = 0.0
        if self._plan:
            doing = self._leg()[0].name
            progress = self._elapsed / sum(leg.seconds for leg in self._plan)
        elif self._tipped and self._connected:
            doing = "Righting the cup"
        self.state = replace(
            self.state, stopped=self._guard.stopped, pose=pose, doing=doing, progress=progress
        )

    def _connect(self) -> bool:
        while not self._requests.empty():
            self._requests.get()  # nothing asked for while it was away may happen on its return
        if self._clock.now() >= self._connect_at:
            self._driver.connect()
            self._connected = True
            self.state = replace(self.state, note="")
            if self._tipped:
                self._resume_righting()
        return self._connected

    def _resume_righting(self) -> None:
        """Only if the arm is still where it was lost in mid-pour."""
        self.measured = self._driver.read().pose
        stayed = np.abs(self.measured - self._guard.last)[:ROLL].max() < _STILL_DEGREES
        # After a power cut, torque comes back only by a person's act.
        self._engaged = bool(stayed) and self._driver.commanded_grip() is not None
        self._tipped = self._engaged
        roll = self._guard.last[ROLL]
        self._guard.last[ROLL] = np.clip(self.measured[ROLL], min(roll, 0), max(roll, 0))

    def _lose(self, reason: str) -> None:
        self._guard.stop(reason)
        if self._connected:
            tipped = self._tipped
            with contextlib.suppress(ArmError):
                self._hold(np.inf)  # perhaps the last word: upright at the servo's own speed limit
            self._tipped = tipped
        self._end(reason)
        self._driver.close()
        self._connected = False
        self._connect_at = self._clock.now() + _RECONNECT_SECONDS
        # It may come back moved or unpowered, so nothing old is sent to it; see _connect.
        self._engaged = False
        self._held = None

    def _heed_stops(self, seconds: float) -> None:
        """Before anything slow, so that the hold is the next thing on the wire."""
        if not self._guard.stopped and (pressed := self._stop_pressed()) is not False:
            self._guard.stop(STOP_BUTTON if pressed else "The stop button cannot be read.")
        while not self._stops.empty():
            self._guard.stop(self._stops.get())
            while not self._requests.empty():
                self._requests.get()  # a stop outranks an earlier request to arm
        if self._guard.stopped:
            self._hold(seconds)

    def _hold(self, seconds: float) -> None:
        """Every joint stays, but a tipped cup turns upright: held, it would go on pouring."""
        self._end(self.state.note)
        if self._engaged:
            if self._held is None:
                self._held = self._guard.holding_pose(self.measured)
            if self._tipped:
                self._held[ROLL] = _towards_upright(self._held[ROLL], seconds)
                self._tipped = self._held[ROLL] != 0
                if seconds < np.inf:
                    self._guard.last[ROLL] = self._held[ROLL]
            self._driver.hold(self._held)

    def _serve(self, seconds: float, now: float) -> None:
        feedback = self._driver.read()
        self.measured = feedback.pose
        if np.abs(feedback.pose - self._resting).max() > _STILL_DEGREES:
            self._resting = feedback.pose
            self._resting_since = now
        while not self._requests.empty() and self._stops.empty():
            self._requests.get()(feedback)
        if self._guard.stopped or not self._stops.empty():
            return
        if self._held is not None:
            seconds = 0.0  # just armed: no time has passed for the guard to allow a step in
        goal = self._next_goal(seconds, feedback)
        self._held = None
        if self._guard.permit(goal, feedback, now):
            pouring = bool(self._plan) and self._leg()[0].tips
            self._tipped = bool((self._tipped or pouring) and goal.pose[ROLL] != 0)
            self._driver.move(goal.pose)
        else:
            self._hold(0.0)

    def _arm(self, parked: bool, feedback: Feedback) -> None:
        if not self._guard.stopped:
            return
        pose = np.clip(feedback.pose, self._guard.geometry.low, self._guard.geometry.high)
        if (grip := self._driver.commanded_grip()) is not None:
            pose[GRIP] = grip  # its goal may be squeezing a cup; its position alone would not
        refusal = feedback.alarm or self._guard.forbids(pose[None])
        if self._stop_pressed() is not False:
            refusal = "The stop button is pressed, or cannot be read."
        elif feedback.assumed and not parked:
            refusal = "Empty its gripper, stand it straight up, then hold Select."
        elif self._tipped or self._ticked_at - self._resting_since < _STILL_SECONDS:
            refusal = "The arm is still moving."
        self.state = replace(self.state, note=f"Not armed: {refusal}" if refusal else "")
        if not refusal:
            self._driver.engage(pose)
            self._guard.release(pose, self._ticked_at)
            self._engaged = True
            self._held = pose
            # A restart forgets that it was pouring.
            self._tipped = is_holding(pose) and abs(pose[ROLL]) > MAX_TILT

    def _start(self, plan: Plan, feedback: Feedback) -> None:
        if not (self._guard.stopped or self._plan or self._tipped):
            self._plan = plan
            self._elapsed = 0.0
            self.state = replace(self.state, note="")

    def _cancel(self, feedback: Feedback) -> None:
        if self._plan:
            self._end("Cancelled.")

    def _end(self, note: str) -> None:
        self._plan = ()
        self.state = replace(self.state, note=note)

    def _leg(self) -> tuple[Leg, float]:
        into = self._elapsed
        for leg in self._plan[:-1]:
            if into < leg.seconds:
                return leg, into
            into -= leg.seconds
        return self._plan[-1], into

    def _next_goal(self, seconds: float, feedback: Feedback) -> Goal:
        if not self._plan:
            pose = self._guard.last.copy()
            if self._tipped:
                pose[ROLL] = _towards_upright(pose[ROLL], seconds)
            return Goal(pose, self._lease)
        before, _ = self._leg()
        self._elapsed += seconds
        leg, into = self._leg()
        empty = self._driver.senses_grip and feedback.pose[GRIP] < _EMPTY_GRIP
        if empty and before.expects_object and leg is not before:
            self._end("There was nothing there to pick up.")
            return Goal(self._guard.last, self._lease)
        if into >= leg.seconds:
            self._plan = ()
            self.state = replace(self.state, plans_done=self.state.plans_done + 1)
        return Goal(leg.pose_at(into), self._lease, leg.upright)


def _towards_upright(roll: float, seconds: float) -> float:
    reach = 0.95 * MAX_SPEED * seconds
    return float(roll - np.clip(roll, -reach, reach))
