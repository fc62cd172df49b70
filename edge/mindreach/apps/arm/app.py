"""Using the arm: pick an object, an action and a destination, confirm, and watch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mindreach.apps.actions import Action
from mindreach.apps.app import HELP, HOME, AskingApp, Open
from mindreach.apps.arm import ARM
from mindreach.apps.arm.actions import CancelArm, MoveArm
from mindreach.events import Event, Observation
from mindreach.scene import Key, Scene, Spot, TableView, in_rows
from mindreach.selection.chooser import Question
from mindreach.store.workspace import Place
from mindreach_arm.controller import ArmState
from mindreach_arm.geometry import ArmError
from mindreach_arm.guard import Guard
from mindreach_arm.planning import Plan, Planner, is_holding

CONFIRM = "Yes, do it"
CANCEL = "Cancel"
STOP = "Stop the arm"
CARRY_ON = "Carry on"
_PROOF_TO_MOVE = 4.5
_CERTAINTY = 0.97
_STOP_CERTAINTY = 0.8
_STEER_MM = 20.0
_STEER_DEGREES = 6.0
_MOVED_MM = 15.0
_OCCUPIED_MM = 80.0
_SAME_HEIGHT_MM = 10.0

Point = tuple[float, float, float]


@dataclass(frozen=True)
class _Option:
    label: str
    then: Callable[[], list[Action] | None]
    prior: float = 1.0
    certainty: float = _CERTAINTY
    proof: float = 0.0


class ArmApp(AskingApp):
    """The arm's screen. It plans each move, and checks the table again before asking for it."""

    name = ARM

    def __init__(self, guard: Guard) -> None:
        self._guard, self._state = guard, ArmState()
        self._places: dict[str, Place] = {}
        self._blind = False
        self._picture: bytes | None = None
        self._carrying: tuple[str, Point] | None = None
        self._begin()

    @property
    def moving(self) -> bool:
        return self._running or self._state.doing is not None

    def update(
        self, state: ArmState, places: dict[str, Place], picture: bytes | None, blind: bool = False
    ) -> bool:
        """True if the question has changed. ``blind``: a camera has no fresh picture."""
        self._blind = blind
        before, names = self._state, self._places.keys()
        self._state, self._places, self._picture = state, places, picture
        if state.doing and not (before.doing or state.stopped):
            self._watch()
            return True
        ended = before.doing and not state.doing
        armed_or_not = (state.stopped, state.note) != (before.stopped, before.note)
        if ended or armed_or_not or (self._at_start and names != places.keys()):
            done = state.plans_done > before.plans_done
            self._begin(f"Done. {state.note}" if done else state.note)
            return True
        return False

    def enter(self) -> list[Action]:
        """A confirmation does not outlive a visit to another screen."""
        if not self._state.doing:
            self._begin()
        return []

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Observation) and event.eyes.gesture and self.moving:
            return [CancelArm()]
        return super().handle(event)

    def question(self) -> Question:
        priors, certainty, proof = np.array(
            [(o.prior, o.certainty, o.proof) for o in self._options]
        ).T
        labels = list(enumerate(option.label for option in self._options))
        return Question(
            priors,
            certainty,
            proof=proof,
            urgent=self.moving,
            grave=tuple(at for at, label in labels if label == CONFIRM),
            takes_back=tuple(at for at, label in labels if label == CANCEL),
        )

    def view(self) -> Scene:
        keys = [
            Key(option.label, at, id=option.label.lower())
            for at, option in enumerate(self._options)
        ]
        across = 1 if len(keys) <= 4 else 2
        rows = in_rows(keys, across)
        state, geometry = self._state, self._guard.geometry
        spots = [Spot(name, *place.point[:2], place.kind) for name, place in self._places.items()]
        spots += [Spot("Here", *self._cursor[:2], "place")] if self._cursor else []
        path = [geometry.grip_point(leg.poses[::6])[:, :2].round() for leg in self._plan]
        table = TableView(
            tuple(spots),
            tuple((x, y) for leg in path for x, y in leg.tolist()),
            None
            if state.pose is None
            else tuple(geometry.grip_point(state.pose)[:2].round().tolist()),
            self._guard.footprints(),
            self._picture,
        )
        doing = f"{state.doing}: {state.progress:.0%}" if state.doing else self._message
        return Scene("Arm", doing, rows=rows, table=table)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        try:
            return self._options[option].then() or []
        except ArmError as error:
            self._begin(str(error))
            return []

    def _offer(self, message: str, options: list[_Option]) -> None:
        way_out = (
            _Option("Home", lambda: [Open(HOME)])
            if self._at_start
            else _Option(CANCEL, self._begin)
        )
        self._message = message.strip()
        self._options = [*options, way_out, _Option("Help", lambda: [Open(HELP)], 0.5)]

    def _begin(self, note: str = "") -> None:
        self._at_start, self._running = True, False
        self._plan: Plan = ()
        self._cursor: Point | None = None
        state = self._state
        if state.stopped or state.pose is None:
            ask = "" if state.pose is None else "A carer can arm it by pressing Select here."
            self._offer(f"{state.note or state.stopped} {ask}", [])
        elif is_holding(state.pose) and not Planner(self._guard, state.pose).is_level():
            self._offer(f"{note} The gripper is shut. A carer can empty it, then hold Select.", [])
        elif is_holding(state.pose):
            back = [_Option("Put it back", self._put_back)] if self._carrying else []
            self._offer(
                f"{note} Where shall it put down what it holds?",
                back + self._named("place", self._put_down),
            )
        else:
            self._carrying = None
            objects = self._named("object", self._pick)
            self._offer(
                f"{note} {'Choose an object.' if objects else 'There is no object.'}", objects
            )

    def _named(self, kind: str, then: Callable[[str], None]) -> list[_Option]:
        return [_Option(n, partial(then, n), 2) for n, p in self._places.items() if p.kind == kind]

    def _pick(self, name: str) -> None:
        self._at_start, self._name, self._source = False, name, self._find(name)
        self._plan_with(lambda planner: planner.move(self._source, self._source))
        self._plan = ()
        actions = [_Option("Move it", self._ask_destination, 2)]
        if vessels := self._named("vessel", self._pour):
            actions.append(
                _Option("Pour it", partial(self._offer, "Pour it into what?", vessels), 2)
            )
        self._offer(f"{name}: what shall the arm do?", actions)

    def _ask_destination(self) -> None:
        places = self._named("place", lambda name: self._move(self._find(name), f"to {name}"))
        self._offer("Where to?", [*places, _Option("Steer", partial(self._steer, self._source), 2)])

    def _steer(self, point: Point) -> None:
        def nudge(millimetres: float, degrees: float) -> None:
            radius = np.hypot(*point[:2]) + millimetres
            azimuth = np.arctan2(point[1], point[0]) + np.radians(degrees)
            moved = (float(radius * np.cos(azimuth)), float(radius * np.sin(azimuth)), point[2])
            try:
                self._plan_with(lambda planner: planner.move(self._source, moved))
                self._steer(moved)
            except ArmError:
                self._message = "It cannot go further that way."

        self._cursor = point
        ways = {
            "Left": (0, _STEER_DEGREES),
            "Right": (0, -_STEER_DEGREES),
            "Further": (_STEER_MM, 0),
            "Nearer": (-_STEER_MM, 0),
        }
        options = [_Option(way, partial(nudge, *by), 3, 0.8) for way, by in ways.items()]
        self._offer(
            "Steer the destination.",
            [*options, _Option("Put it here", partial(self._move, point, "to here"), 3)],
        )

    def _move(self, point: Point, where: str) -> None:
        target = self._level_with_source(point)
        self._confirm(
            f"Move {self._name} {where}?",
            lambda p: p.move(self._source, target),
            target,
            {self._name: self._source},
        )

    def _level_with_source(self, point: Point) -> Point:
        if abs(point[2] - self._source[2]) > _SAME_HEIGHT_MM:
            raise ArmError("That place is at another height. Choose one on the same surface.")
        return (point[0], point[1], self._source[2])

    def _pour(self, vessel: str) -> None:
        into = self._find(vessel)
        needs = {self._name: self._source, vessel: into}
        self._confirm(
            f"Pour {self._name} into {vessel}?",
            lambda p: p.pour(self._source, into),
            self._source,
            needs,
        )

    def _put_back(self) -> None:
        assert self._carrying is not None
        self._name, self._source = self._carrying
        self._confirm("Put it back?", lambda p: p.put_down(self._source), self._source, {})

    def _put_down(self, place: str) -> None:
        self._name, self._source = self._carrying or ("", self._find(place))
        target = self._level_with_source(self._find(place))
        self._confirm(f"Put it down at {place}?", lambda p: p.put_down(target), target, {})

    def _confirm(
        self, words: str, make: Callable[[Planner], Plan], target: Point, needs: dict[str, Point]
    ) -> None:
        def check() -> None:
            if self._blind:
                raise ArmError("The camera cannot see the table. Have it checked.")
            for name, point in needs.items():
                if np.linalg.norm(np.subtract(self._find(name), point)) > _MOVED_MM:
                    raise ArmError(f"{name} has moved. Choose again.")
            for name, place in self._places.items():
                near = np.hypot(*np.subtract(place.point, target)[:2]) < _OCCUPIED_MM
                if near and name != self._name and place.kind != "place":
                    raise ArmError(f"{name} is in the way. Choose another place.")
            self._plan_with(make)

        def go() -> list[Action]:
            check()
            self._carrying = (self._name, self._source) if self._name else None
            self._watch()
            return [MoveArm(self._plan, self._name, target)]

        check()
        self._at_start = False
        self._offer(words, [_Option(CONFIRM, go, proof=_PROOF_TO_MOVE)])

    def _watch(self) -> None:
        def stop() -> list[Action]:
            if not self._state.doing:
                self._begin()
            return [CancelArm()]

        self._at_start, self._running, self._message = False, True, "Starting."
        self._options = [
            _Option(CARRY_ON, lambda: None, 3, _STOP_CERTAINTY),
            _Option(STOP, stop, 1, _STOP_CERTAINTY),
        ]

    def _find(self, name: str) -> Point:
        if name not in self._places:
            raise ArmError(f"{name} can no longer be seen.")
        return self._places[name].point

    def _plan_with(self, make: Callable[[Planner], Plan]) -> None:
        if self._state.pose is None or self._state.stopped:
            raise ArmError("The arm has stopped.")
        self._plan = make(Planner(self._guard, self._state.pose))
