"""What a joint of two unnamed lines means. As a rule it means nothing: the pen was lifted there."""

from __future__ import annotations

import bisect
import enum
import math

import numpy as np

from kcd3s.formats.maps.places import Place
from kcd3s.formats.maps.polylines import Joint, Name, Polyline
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.maps.tolerances import EXACT_KM, Tolerances
from kcd3s.kernels.arrays import Floats

# A joint may fall near a crossing by chance. The chance is about twice its distance from the
# third line over its own lines' length, so that distance must be within this share of the length.
CORNER_CHANCE = 0.02
STRAIGHT_CHANCE = 0.005
CORNER_DEGREES = 20  # a cable that was only cut in two goes on straight
STRAIGHT_SNAPS = 0.1  # so a joint without a corner must be this much nearer


class Meaning(enum.Enum):
    """Of a joint near a third line."""

    NOTHING = enum.auto()  # the lines cross
    BRANCH_POINT = enum.auto()
    LAST_RESORT = enum.auto()  # a branch point, if the map would otherwise fall apart there


def junction_at(run: Polyline, joint: Joint) -> Place:
    east, north = run.positions[joint.vertex].tolist()
    return Place(Name(), (east, north), rank=joint.rank)


def _lengths_beside(run: Polyline, joint: Joint) -> Floats:
    i = bisect.bisect_left(run.joints, joint)
    return np.diff(run.bounds[i : i + 3])


def is_apart(run: Polyline, joint: Joint, tolerances: Tolerances) -> bool:
    """Whether the lines on both sides of a joint are too long to be mere drawing."""
    return bool(_lengths_beside(run, joint).min() >= tolerances.joints_km)


def meaning_of(
    run: Polyline,
    joint: Joint,
    other: Polyline,
    off_km: float,
    surface: Surface,
    tolerances: Tolerances,
) -> Meaning:
    """Of a joint that lies ``off_km`` from another run."""
    if not tolerances.snap_km:
        return Meaning.BRANCH_POINT
    longer_km = float(_lengths_beside(run, joint).max())
    is_a_corner = _turn_degrees(run, joint, surface) >= CORNER_DEGREES
    if off_km > max(EXACT_KM, longer_km * (CORNER_CHANCE if is_a_corner else STRAIGHT_CHANCE)):
        return Meaning.NOTHING
    km = float(run.km[joint.vertex])
    beside = [max(0.0, km - tolerances.duct_km), min(run.length, km + tolerances.duct_km)]
    # A cable that stays beside the other shares its duct, and does not branch off here.
    leaves = [
        surface.separation(run.between(x, x), [other.positions]).min() > tolerances.snap_km / 2
        for x in beside
    ]
    if any(leaves) if is_a_corner else all(leaves) and off_km <= EXACT_KM:
        return Meaning.BRANCH_POINT
    is_near = off_km <= STRAIGHT_SNAPS * tolerances.snap_km and longer_km > tolerances.loop_km
    return Meaning.LAST_RESORT if all(leaves) and is_near else Meaning.NOTHING


def _turn_degrees(run: Polyline, joint: Joint, surface: Surface) -> float:
    steps = np.diff(surface.flat(run.positions[joint.vertex - 1 : joint.vertex + 3]), axis=0)
    before, _, after = (math.degrees(math.atan2(north, east)) for east, north in steps)
    return abs((after - before + 180) % 360 - 180)
