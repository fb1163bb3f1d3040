"""What people decide once a second, by watching others: to keep with a group, to follow, or to change their exit."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.streams import stream
from quakerisk.evacuation.extensions import ExitChoice, Groups, Herding
from quakerisk.evacuation.routes import FIRST_EXIT, NEAREST
from quakerisk.evacuation.state_kernel import TO_GO

if TYPE_CHECKING:
    from quakerisk.evacuation.run import Run

DECISION_STEP = 1.0  # s
_DAWDLE = 0.25  # of their speed, for someone too far ahead of their group
_ALONE = 1.5  # m to the nearest other walker, for someone who may dawdle
_WATCH = 10.0  # s over which the flow out of an exit is judged
_MOST_WATCHED = 12
_CANDIDATES = 4  # neighbours looked at for each member of a group, since some seek none or have one


def decisions(run: "Run", seed: int) -> list[Callable[[], None]]:
    extensions = run.scene.extensions
    free = run.has_route & (run.bodies["route"] == NEAREST)  # the others keep the exit that they were sent to
    deciders: list[Callable[[], None]] = []
    if extensions.groups:
        deciders.append(together := _Together(run, extensions.groups, free, seed))
        free = free & ~together.follows
    if extensions.herding:
        deciders.append(_Following(run, extensions.herding, free, seed))
    if extensions.exit_choice:
        deciders.append(_Queues(run, extensions.exit_choice, free, seed))
    return deciders


def _in_sight(run: "Run", distance: float, most: int = _MOST_WATCHED) -> sparse.csr_array:
    """Row i holds the distances to the `most` nearest people whom person i sees from where they start."""
    count, atlas = run.people.size, run.scene._atlas
    apart, others = map(np.asarray, KDTree(run.origins).query(run.origins, k=most + 1, distance_upper_bound=distance))
    i, k = np.nonzero((others < count) & (others != np.arange(count)[:, None]))
    lines = np.asarray(shapely.linestrings(np.stack([run.origins[i], run.origins[others[i, k]]], axis=1)))
    walls = shapely.get_parts(
        [part for sheet in atlas.floors.values() for part in (sheet.area.boundary, sheet.partitions)]
    )
    clear = np.ones(i.size, dtype=bool)
    clear[shapely.STRtree(lines).query(walls, predicate="intersects")[1]] = False
    return sparse.csr_array((apart[i, k][clear] + 1e-9, (i[clear], others[i, k][clear])), shape=(count, count))


def _distances(run: "Run", who: Integers) -> Floats:
    """From each of these people to each exit, by the routes that they know."""
    cells = run.scene._atlas.cells_at(np.column_stack([run.people["anchor_x"][who], run.people["anchor_y"][who]]))
    known = run.bodies["route"][who] // run.rules.routes * run.rules.routes
    return np.asarray(run.grid.routes[known[:, None] + np.arange(FIRST_EXIT, run.rules.routes), cells[:, None], TO_GO])


def _exits(run: "Run", who: Integers, distances: Floats) -> Integers:
    """The exit that each of these people heads for."""
    route = run.bodies["route"][who] % run.rules.routes
    return np.asarray(np.where(route >= FIRST_EXIT, route - FIRST_EXIT, distances.argmin(axis=1)))


def _send(run: "Run", who: Integers, exits: Integers) -> None:
    routes = run.bodies["route"][who] // run.rules.routes * run.rules.routes + FIRST_EXIT + exits
    changed = who[routes != run.bodies["route"][who]]
    run.people["best"][changed] = run.people["squeeze_until"][changed] = np.inf
    run.bodies["route"][who] = routes


class _Together:
    """A group sets off when its last member is ready, or any is alarmed, and takes the exit of its first member."""

    def __init__(self, run: "Run", groups: Groups, free: Flags, seed: int) -> None:
        random, count = stream(seed, "groups"), run.people.size
        sight = _in_sight(run, groups.spread, max(_MOST_WATCHED, _CANDIDATES * (groups.size[1] - 1)))
        self._run, self._spread, self._free = run, groups.spread, free
        self._leader = np.arange(count)
        seeking = run.has_route & (random.random(count) < groups.share)
        for first, size in zip(
            random.permutation(count), random.integers(*groups.size, count, endpoint=True), strict=True
        ):
            row = slice(sight.indptr[first], sight.indptr[first + 1])
            near = sight.indices[row][np.argsort(sight.data[row])]
            near = near[run.bodies["route"][near] == run.bodies["route"][first]]
            if seeking[first] and (members := near[seeking[near]][: size - 1]).size:
                self._leader[members], seeking[members], seeking[first] = first, False, False
        self.follows: Flags = self._leader != np.arange(count)
        self._grouped = np.bincount(self._leader, minlength=count)[self._leader] > 1
        run.people["speed"] = -self._largest(-run.people["speed"], self._grouped)
        run.people["start"] = self._largest(run.people["start"], self._grouped)
        run.people["group"] = np.where(self._grouped, self._leader + 1, 0)

    def _largest(self, values: Floats, among: Flags) -> Floats:
        """For those `among`, the largest value of such members of their group."""
        largest = np.full(values.size, -np.inf)
        np.maximum.at(largest, self._leader[among], values[among])
        return np.where(among, largest[self._leader], values)

    def __call__(self) -> None:
        run = self._run
        going = self._grouped & run.inside & np.isfinite(run.people["start"])
        run.people["start"] = -self._largest(-run.people["start"], going)
        who = np.flatnonzero(going & going[self._leader])
        leaders = self._leader[who]
        exits = _exits(run, leaders, _distances(run, leaders))
        to_go = np.full(going.size, np.inf)
        to_go[who] = _distances(run, who)[np.arange(who.size), exits]
        led = (np.isfinite(to_go) & self.follows & self._free)[who]
        _send(run, who[led], exits[led])
        ahead = np.flatnonzero(self._largest(to_go, np.isfinite(to_go)) > to_go + self._spread)
        run.people["pace"] = 1.0
        if ahead.size:  # but nobody dawdles in the way of others, among whom may be those that they wait for
            walkers = KDTree(run.positions[run.inside & run.bodies["walking"]])
            near = np.asarray(walkers.query_ball_point(run.positions[ahead], _ALONE, return_length=True))
            run.people["pace"][ahead[near <= 1]] = _DAWDLE


class _Following:
    def __init__(self, run: "Run", herding: Herding, free: Flags, seed: int) -> None:
        self._run, self._majority, self._free = run, herding.majority, free
        self._sight = _in_sight(run, herding.distance).astype(bool).astype(float)
        self._watched = np.diff(self._sight.indptr)
        self._follows = (stream(seed, "herding").random(run.people.size) < herding.share) & (self._watched > 0)

    def __call__(self) -> None:
        run, people = self._run, self._run.people
        waiting = np.maximum(people["start"], people["held_until"]) > run.time
        if not (undecided := self._follows & (people["start"] > run.time) & np.isfinite(people["start"])).any():
            return
        who = np.flatnonzero(undecided & (self._sight @ ~waiting >= self._majority * self._watched))
        people["start"][who] = run.time
        if (who := who[self._free[who]]).size:
            gone = np.flatnonzero(~waiting)
            choices = np.zeros((people.size, run.rules.routes - FIRST_EXIT))
            choices[gone, _exits(run, gone, _distances(run, gone))] = 1
            distances = _distances(run, who)
            # A tie goes to the nearer exit.
            votes = np.where(np.isfinite(distances), self._sight[who] @ choices + 1 / (2 + distances), -1)
            _send(run, who[votes.max(axis=1) > 0], votes.argmax(axis=1)[votes.max(axis=1) > 0])


class _Queues:
    """The time by an exit is the longer of the walk to it and the wait for those nearer to it to pass.

    They pass at the exit's capacity, or at the flow that is seen there while they are held up, as by a stair.
    """

    def __init__(self, run: "Run", choice: ExitChoice, free: Flags, seed: int) -> None:
        self._run, self._choice, self._free = run, choice, free
        self._random = stream(seed, "exit choice")
        self._capacity = choice.flow * run.scene._exit_widths
        self._most = np.zeros(self._capacity.size)  # the largest flow seen at each exit

    def _flows(self, walkers: Integers, exits: Integers) -> Floats:
        run, count = self._run, self._capacity.size
        people, bodies = run.people, run.bodies[walkers]
        slow = bodies["vx"] * bodies["east"] + bodies["vy"] * bodies["north"] < people["preferred"][walkers] / 2
        queues = np.bincount(exits[slow], minlength=count)
        left = people[(people["exit_time"] > run.time - _WATCH) & ~run.inside]
        used = run.scene._exit_of_cell[run.scene._atlas.cells_at(np.column_stack([left["anchor_x"], left["anchor_y"]]))]
        passed = np.bincount(used, minlength=count)
        self._most = np.maximum(self._most, passed / _WATCH)
        tried = (queues > passed) & (passed > 0)
        # Were a way that nobody has tried taken to be better than the best, all would rush to it, and then back.
        expected = np.maximum(self._most, self._most[tried].max()) if tried.any() else np.inf
        return np.asarray(np.minimum(np.where(tried, self._most, expected), self._capacity))

    def __call__(self) -> None:
        run = self._run
        due = self._free & (self._random.random(self._free.size) < DECISION_STEP / self._choice.interval)
        walkers = np.flatnonzero(run.inside & run.bodies["walking"] & (run.people["start"] <= run.time))
        distances = _distances(run, walkers)
        exits = _exits(run, walkers, distances)
        to_go = distances[np.arange(walkers.size), exits]
        flows = self._flows(walkers, exits)
        for k in np.flatnonzero(due[walkers] & np.isfinite(to_go)):  # in turn, so that not all rush to one exit
            ahead = np.bincount(exits[to_go < distances[k, exits]], minlength=self._capacity.size)
            times = np.maximum(distances[k] / run.people["speed"][walkers[k]], ahead / flows)
            if times.min() < (1 - self._choice.gain) * times[exits[k]]:
                exits[k] = times.argmin()
                to_go[k] = distances[k, exits[k]]
                _send(run, walkers[k : k + 1], exits[k : k + 1])
