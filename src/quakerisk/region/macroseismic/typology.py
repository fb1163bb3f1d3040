"""Building types, the modifiers of their vulnerability, and the rules that turn a survey into an index."""

from functools import cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quakerisk.core.errors import suggest
from quakerisk.core.settings import EITHER, RANGE, TABLE, VALUE, Settings, read_coefficients
from quakerisk.region.macroseismic.grades import METHOD

_DATA = read_coefficients("quakerisk.region.macroseismic", "typology.toml")
UNCONFIRMED: str = _DATA["unconfirmed"]
BEST_CONFIDENCE: float = METHOD["best_confidence"]
LARGEST_SCORE = 0.5
_Score = Annotated[float, Field(ge=-LARGEST_SCORE, le=LARGEST_SCORE)]


def plain(name: str) -> str:
    """A name or an answer, whatever its case, spaces, hyphens and underscores."""
    return "".join(letter for letter in name.lower() if letter not in " _-")


def _rising(indices: list[float]) -> list[float]:
    if indices != sorted(indices) or indices[1] == indices[3]:
        raise ValueError("the indices must rise, with the second below the fourth")
    return indices


class BuildingType(Settings):
    """A kind of structure."""

    indices: Annotated[
        list[Annotated[float, Field(ge=-0.1, le=1.1)]], Field(min_length=5, max_length=5), AfterValidator(_rising)
    ]
    """The least possible, lower plausible, most likely, upper plausible and greatest possible vulnerability index."""
    family: str = ""
    """Whose modifiers it takes: masonry, concrete, or a name of your own."""


class Modifier(Settings):
    """A feature of a building that changes its index."""

    name: str = Field(min_length=1)
    """The portfolio's column. Its confidence is in the column of this name followed by _confidence."""
    scores: dict[str, _Score] = Field(default_factory=dict)
    """What each answer adds to the index."""
    range: Annotated[tuple[_Score, _Score], *RANGE] | None = None
    """The column may hold the score itself, between these bounds."""
    from_storeys: dict[Annotated[str, Field(pattern=r"^[1-9][0-9]*$")], _Score] = Field(default_factory=dict)
    """In place of both, the score from each number of storeys up."""
    types: list[str] = Field(default_factory=list)
    """The types or families that it applies to; by default, all."""
    code_levels: list[Literal["pre", "low", "moderate", "high"]] = Field(default_factory=list)
    """The code levels that it applies to; by default, all."""
    extrinsic: bool = False
    """Whether it comes from the surroundings, as pounding does. It may then take the index past its type's bounds."""
    required: bool = False
    """Whether a building without an answer is left unclassified."""

    @model_validator(mode="after")
    def _has_scores(self) -> Self:
        if bool(self.scores or self.range) == bool(self.from_storeys):
            raise ValueError("give either from_storeys, or else scores, range or both")
        if self.from_storeys and "1" not in self.from_storeys:
            raise ValueError("from_storeys must start at 1")
        return self

    @property
    def reach(self) -> float:
        """Half the distance from its lowest score to its highest. No answer counts as a score of 0."""
        possible = [0.0, *self.scores.values(), *(self.range or ()), *self.from_storeys.values()]
        return (max(possible) - min(possible)) / 2


@cache
def built_in_types() -> dict[str, BuildingType]:
    return {name: BuildingType(**own) for name, own in _DATA["types"].items()}


@cache
def built_in_modifiers() -> list[Modifier]:
    return [Modifier(**own) for own in _DATA["modifiers"]]


class IndexRules(Settings):
    """How what is known of a building becomes its vulnerability index."""

    types: dict[str, BuildingType] = Field(default_factory=dict)
    """Your own types by name. One with a built-in name replaces it."""
    aliases: dict[str, str] = Field(default_factory=dict)
    """The type that each of the portfolio's own names stands for."""
    modifiers: list[Modifier] = Field(default_factory=list)
    """Your own modifiers. Where one applies, it replaces an earlier or built-in one of its name."""
    regional_factor: Annotated[Annotated[_Score, VALUE] | Annotated[dict[str, _Score], TABLE], EITHER] = 0.0
    """Added to every index, or to that of each named type or family."""
    aggravation: float = Field(default=0.0, ge=0, le=1)
    """The sum of the harmful intrinsic scores grows by this share for each one after the first."""
    confidence: float = Field(default=BEST_CONFIDENCE, ge=0, le=BEST_CONFIDENCE)
    """From 0 to 10, in a type or an answer that the portfolio gives without one."""

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        types = self.all_types
        groups = [*types, *dict.fromkeys(own.family for own in types.values() if own.family)]
        named = [name for modifier in self.modifiers for name in modifier.types]
        regional = list(self.regional_factor) if isinstance(self.regional_factor, dict) else []
        for names, known in ((list(self.aliases.values()), list(types)), (named + regional, groups)):
            for name in (name for name in names if plain(name) not in map(plain, known)):
                raise ValueError(f"'{name}' is not a known type. {suggest(name, known).rstrip('.')}")
        modified = {plain(name) for modifier in self.all_modifiers for name in modifier.types}
        for name, own in self.types.items():
            if own.family and plain(own.family) not in modified | set(map(plain, regional)):
                raise ValueError(f"no modifier applies to '{own.family}', the family of {name}")
        return self

    @property
    def all_types(self) -> dict[str, BuildingType]:
        replaced = set(map(plain, self.types))
        return {name: own for name, own in built_in_types().items() if plain(name) not in replaced} | self.types

    @property
    def all_modifiers(self) -> list[Modifier]:
        return [*built_in_modifiers(), *self.modifiers]

    def regional(self, name: str) -> float:
        """A type's own factor, or else its family's."""
        if not isinstance(self.regional_factor, dict):
            return self.regional_factor
        factors = {plain(group): factor for group, factor in self.regional_factor.items()}
        return factors.get(plain(name), factors.get(plain(self.all_types[name].family), 0.0))
