"""One part of a study's answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Statement:
    topic: str
    figure: str
    unit: str
    sentence: str
