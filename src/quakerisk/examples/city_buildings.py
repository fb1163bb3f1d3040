"""An invented city: an old centre of masonry, a business district, a port, and suburbs of wood."""

import math
import random

_CENTRE, _SIZE, _COUNT = (-123.10, 49.25), (8.0, 6.0), 6000  # degrees; km east and north; buildings
_KM = 111.195  # in a degree of latitude
_COST = {"RES1": 1900, "RES3": 2300, "COM1": 2000, "COM4": 3000, "IND2": 1400}  # a m²
# A district's centre in km from the city's, its spread in km, its share of the buildings and its Vs30 in m/s. Then its
# kinds of building: type, occupancy, storeys, footprint in m², first and last year, and weight.
_DISTRICTS = {
    "Old town": (
        (-0.6, 1.6, 0.45, 0.10, 380),
        [
            ("URM", "COM1", (1, 4), 320, (1890, 1940), 5),
            ("C3", "RES3", (3, 6), 450, (1915, 1965), 2),
            ("W2", "RES3", (2, 4), 400, (1900, 1990), 3),
        ],
    ),
    "Downtown": (
        (-2.0, 1.9, 0.5, 0.08, 560),
        [
            ("C2", "RES3", (6, 24), 650, (1960, 2020), 5),
            ("S1", "COM4", (4, 20), 900, (1955, 2020), 2),
            ("C1", "COM4", (3, 9), 800, (1945, 2000), 3),
        ],
    ),
    "Port": (
        (2.4, 2.1, 0.6, 0.07, 190),
        [
            ("S3", "IND2", (1, 1), 1500, (1950, 2020), 4),
            ("PC1", "IND2", (1, 2), 2200, (1960, 2015), 4),
            ("RM1", "COM1", (1, 2), 600, (1950, 2010), 2),
        ],
    ),
    "West side": (
        (-1.8, -1.0, 1.3, 0.40, 520),
        [("W1", "RES1", (1, 2), 130, (1915, 2020), 9), ("W2", "RES3", (3, 4), 550, (1955, 2020), 1)],
    ),
    "East side": (
        (1.8, -0.9, 1.3, 0.35, 300),
        [("W1", "RES1", (1, 2), 105, (1905, 2020), 9), ("RM1", "COM1", (1, 2), 350, (1940, 2000), 1)],
    ),
}


def city_buildings() -> str:
    draw = random.Random(2013).random  # the one method whose stream every Python keeps
    lines = ["id,lon,lat,district,structure,occupancy,storeys,year,code_level,floor_area [m2],value,vs30 [m/s]"]
    for district, ((east, north, spread, share, vs30), kinds) in _DISTRICTS.items():
        choices, last = [kind for kind in kinds for _ in range(kind[-1])], len(lines) + round(share * _COUNT)
        while len(lines) < last:
            radius, angle = spread * math.sqrt(-2 * math.log1p(-draw())), math.tau * draw()
            x, y = east + radius * math.cos(angle), north + radius * math.sin(angle)
            if abs(x) > _SIZE[0] / 2 or abs(y) > _SIZE[1] / 2:
                continue
            structure, use, heights, footprint, years, _ = choices[int(len(choices) * draw())]
            storeys, year = (low + int((high - low + 1) * draw()) for low, high in (heights, years))
            area = round(storeys * footprint * (0.6 + 0.8 * draw()))
            level = "pre" if year < 1940 else "low" if year <= 1975 else "moderate"
            lon, lat = _CENTRE[0] + x / _KM / math.cos(math.radians(_CENTRE[1])), _CENTRE[1] + y / _KM
            cells = district, structure, use, storeys, year, level, area, area * _COST[use], vs30
            lines.append(f"B{len(lines)},{lon:.5f},{lat:.5f}," + ",".join(map(str, cells)))
    return "\n".join(lines) + "\n"
