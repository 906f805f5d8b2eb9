"""Which joints of a whole robot's description are its arm."""

from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf import MOVABLE, parse_robot

_LONGEST_FINGER = 4


def arm_joints(text: str, hand: str = "") -> list[str]:
    """The driven joints from the root to the link `hand`.

    With no hand, they are those of the longest chain, less the finger in which it may end.
    """
    joints = parse_robot(text).findall("joint")
    above = {
        child.get("link"): (joint, parent.get("link"))
        for joint in joints
        if (child := joint.find("child")) is not None
        and (parent := joint.find("parent")) is not None
    }
    driven = {j.get("name", "") for j in joints if j.find("mimic") is None}

    def chain(link: str | None) -> list[str]:
        names = []
        for _ in above:
            if link not in above:
                break
            joint, link = above[link]
            names += [joint.get("name", "")] * (joint.get("type") in MOVABLE)
        return names[::-1]

    chains = [chain(link) for link in above]
    if hand in above:
        arm = chain(hand)
    else:
        arm = max(chains, key=lambda names: len(driven.intersection(names)), default=[])
        forks = [_shared(arm, other) for other in chains if _shared(arm, other) < len(other)]
        hands = [fork for fork in forks if 0 < len(arm) - fork <= min(_LONGEST_FINGER, fork - 1)]
        arm = arm[: min(hands, default=len(arm))]
    if not (names := [name for name in arm if name in driven]):
        raise ConfigError("has no joint that moves" + f" '{hand}'" * bool(hand))
    return names


def _shared(one: list[str], other: list[str]) -> int:
    """How many joints two chains from the root have in common."""
    return len(set(one) & set(other))
