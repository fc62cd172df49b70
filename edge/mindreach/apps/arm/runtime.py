"""The daemon's side of the arm: keeps its goals alive, and stops it when the patient cannot."""

import threading

from mindreach.apps.actions import MoveArm
from mindreach.apps.arm.locator import ObjectLocator
from mindreach_arm.controller import Controller
from mindreach_arm.geometry import ArmError
from mindreach_arm.guard import Guard
from mindreach_arm.planning import Planner, is_holding


class ArmRuntime:
    """Without ``threaded``, ``step`` also ticks the controller, as a virtual clock needs."""

    def __init__(
        self, controller: Controller, guard: Guard, sight: ObjectLocator, threaded: bool = True
    ):
        self.controller, self.guard, self.sight = controller, guard, sight
        self._closing, self._watching = threading.Event(), threading.Event()
        self._threads = [
            threading.Thread(target=controller.run, args=(self._closing,), name="arm"),
            threading.Thread(target=sight.run, args=(self._closing, self._watching), daemon=True),
        ][: 2 * threaded]
        self._moving: MoveArm | None = None
        self._plans_done = 0
        for thread in self._threads:
            thread.start()

    @property
    def busy(self) -> bool:
        return self.controller.state.doing is not None

    def step(self, on_screen: bool, signal_is_bad: bool) -> None:
        self.controller.renew()
        if self.busy and signal_is_bad:
            self.controller.stop("The EEG signal was lost or bad.")
        elif self.busy and not on_screen:
            self.controller.cancel()
        self._watching.set() if on_screen else self._watching.clear()
        if not self._threads:
            self.controller.tick()
        self._follow_moved_objects()

    @property
    def shut(self) -> bool:
        state = self.controller.state
        return (
            state.pose is not None and is_holding(state.pose) and not (state.stopped or self.busy)
        )

    def let_go(self) -> None:
        if self.shut and (pose := self.controller.state.pose) is not None:
            self.controller.follow(Planner(self.guard, pose).let_go())

    def turn_wrist(self) -> str:
        """Gives the reason if it does not."""
        state = self.controller.state
        if state.stopped or state.pose is None:
            return f"The arm did not move. {state.note or state.stopped}"
        try:
            self.controller.follow(Planner(self.guard, state.pose).turn_wrist())
        except ArmError as error:
            return str(error)
        return ""

    def start(self, order: MoveArm) -> None:
        self._moving, self._plans_done = order, self.controller.state.plans_done
        self.controller.follow(order.plan)

    def close(self) -> None:
        self._closing.set()
        self._threads[0].join() if self._threads else self.controller.close()

    def _follow_moved_objects(self) -> None:
        """With no camera, only we know where a taught object has got to."""
        if self._moving and self.controller.state.plans_done > self._plans_done:
            name, taught = self._moving.name, self.sight.taught
            if name in taught:
                taught[name] = taught[name].model_copy(update={"point": self._moving.ends_at})
            self._moving = None
