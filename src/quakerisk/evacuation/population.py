"""The people of one run: where they start, and what they are like."""

import numpy as np
import shapely

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed, suggest
from quakerisk.core.streams import stream, stream_key
from quakerisk.evacuation.neighbours_kernel import Neighbours
from quakerisk.evacuation.occupants import Occupants
from quakerisk.evacuation.placement_kernel import place
from quakerisk.evacuation.routes import FIRST_EXIT, NEAREST, STEP_FREE
from quakerisk.evacuation.scene import Scene
from quakerisk.evacuation.settings import FASTEST, SLOWEST, Weibull, draw
from quakerisk.evacuation.state_kernel import BODY, PERSON, Records

_NUDGE = 0.3  # m by which an observed position may be moved clear of a wall
_TILE = 4.0  # m
_NEVER = ("exit_time", "best", "squeeze_until", "covered_from")


def neighbour_lists(scene: Scene, people: int, bodies: int) -> Neighbours:
    most = scene.crowd.neighbours
    head, (after, used) = np.full(scene._walls.first.size, -1, np.int32), np.zeros((2, bodies), np.int32)
    return Neighbours(scene._walls.columns, head, after, used, np.zeros((people, most), np.uint32), np.zeros(most))


def place_people(scene: Scene, occupants: int | Occupants, *, seed: int) -> tuple[Floats, Integers]:
    """Each person's position on the atlas, and the route to the exit that they are sent to."""
    observed = occupants if isinstance(occupants, Occupants) else None
    positions = _observed(scene, occupants) if isinstance(occupants, Occupants) else _scattered(scene, occupants, seed)
    routes, names = np.full(len(positions), NEAREST), list(scene._router.exits)
    for area in (area for area in scene.plan.of("start") if area.exit):
        polygon = scene._atlas.floors[area.floor].place(area.geometry)
        on_floor = scene._sheets_at(positions) == scene.plan.floors.index(area.floor)
        routes[on_floor & shapely.dwithin(polygon, shapely.points(positions), scene.crowd.cell)] = (
            FIRST_EXIT + names.index(area.exit)
        )
    if observed:
        for person, name in enumerate(observed.exit or ()):
            if name and name not in names:
                raise observed.error(person, f"the plan has no exit named '{name}'.", suggest(name, names))
            if name:
                routes[person] = FIRST_EXIT + names.index(name)
    return positions, routes


def _scattered(scene: Scene, count: int, seed: int) -> Floats:
    if count < 0:
        raise InputError(f"there cannot be {count} occupants.", "Give 0 or more.")
    bodies = np.zeros(count, BODY)
    bodies["person"] = np.arange(count)
    near, key = neighbour_lists(scene, count, count), stream_key(seed, "placement")
    fitted = place(scene._starts, scene._grid, scene._walls, bodies, near, scene.crowd.radius, key)
    if fitted < count:
        area = scene._starts.size * scene.crowd.cell**2
        cause = f"only about {fitted} of the {count} occupants fit on the {area:.3g} m² where people start."
        raise scene.plan.error(None, cause, "Enlarge the start areas, or lower the number of occupants.")
    # Neighbours in space are then neighbours in memory, which the processor's caches reward.
    return np.column_stack([bodies["x"], bodies["y"]])[np.lexsort((bodies["x"] // _TILE, bodies["y"] // _TILE))]


def _observed(scene: Scene, occupants: Occupants) -> Floats:
    atlas, known = scene._atlas, scene.plan.floors
    if occupants.floor is None and len(known) > 1:
        raise occupants.error(0, "the plan has several floors, but the person has none.", "Add the column floor.")
    floors = np.full(len(occupants), known[0]) if occupants.floor is None else np.asarray(occupants.floor)
    for person in np.flatnonzero(~np.isin(floors, known))[:1].tolist():
        raise occupants.error(person, f"the plan has no floor {floors[person]}.", f"It has {listed(known)}.")
    sheets = np.searchsorted(known, floors)
    positions = occupants.position + np.array([sheet.offset for sheet in atlas.floors.values()])[sheets]
    fits = scene._router.passable[atlas.cells_at(positions)] & (scene._sheets_at(positions) == sheets)
    for person in np.flatnonzero(~fits).tolist():
        sheet, point = atlas.floors[int(floors[person])], shapely.Point(positions[person])
        cells = atlas.cells_in(point.buffer(_NUDGE + scene.crowd.radius))
        places = atlas.centres(cells[scene._router.passable[cells]])
        steps = shapely.shortest_line(point, shapely.points(places))
        places = places[shapely.covers(sheet.free, steps) & ~shapely.intersects(steps, sheet.partitions)]
        if not places.size:
            x, y = occupants.position[person]
            cause = f"nobody can stand at ({x:g}, {y:g}) m on floor {floors[person]}."
            raise occupants.error(person, cause, "Give a place on the walkable area, in the plan's coordinates.")
        positions[person] = places[np.argmin(np.hypot(*(places - positions[person]).T))]
    return np.asarray(positions)


def populate(
    scene: Scene, occupants: int | Occupants, seed: int, delay: float | Weibull, speed: float | Weibull
) -> tuple[Records, Records]:
    """The people, and their bodies with room for the images. Each trait has a random stream of its own."""
    positions, routes = place_people(scene, occupants, seed=seed)
    count, given = len(positions), occupants if isinstance(occupants, Occupants) else Occupants(positions)
    people, with_images = np.zeros(count, PERSON), np.zeros(count * (1 + scene._most_images), BODY)
    bodies = with_images[:count]
    for value, names in ((np.inf, _NEVER), (1, ("health", "pace", "stair_factor")), (-np.inf, ("held_until",))):
        for name in names:
            people[name] = value
    people["hit_time"], people["neighbours"] = np.nan, -1
    people["anchor_x"], people["anchor_y"] = bodies["x"], bodies["y"] = positions.T
    bodies["person"], bodies["route"], bodies["radius"] = np.arange(count), routes, scene.crowd.radius
    bodies["walking"] = True  # so that the first step stops those who wait, and shows them through portals
    drawn = np.clip(draw(speed, count, stream(seed, "speed")), SLOWEST, FASTEST)
    people["speed"] = drawn if given.speed is None else given.speed
    people["start"] = draw(delay, count, stream(seed, "delay")) if given.delay is None else given.delay
    people["panic_threshold"] = stream(seed, "panic").uniform(*scene.behaviour.panic_threshold, count)
    if reduced := scene.extensions.reduced_mobility:
        draws = stream(seed, "mobility").random(count)
        slow, seated = draws < reduced.share, draws < reduced.share * reduced.wheelchairs
        people["speed"][slow], people["stair_factor"][slow] = reduced.speed, reduced.stair_factor
        bodies["radius"][slow] = reduced.radius
        people["any_route"][seated] = bodies["route"][seated] = STEP_FREE
        people["reduced_mobility"] = slow
    return people, with_images
