import pytest

from spicl_ros import ConfigError
from spicl_ros.model.arm_joints import arm_joints


def robot(*joints):
    """Each joint is "name<parent", with a trailing ! if fixed, or ~ if it mimics."""
    text = ""
    for joint in joints:
        name, parent = joint.rstrip("!~").split("<")
        kind = "fixed" if joint.endswith("!") else "revolute"
        text += (
            f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{name}"/>'
        )
        text += '<mimic joint="f"/>' * joint.endswith("~") + "</joint>"
    return f"<robot>{text}</robot>"


ARM = ["a<base", "b<a", "c<b", "d<c", "hand<d!"]


@pytest.mark.parametrize(
    "others",
    [
        [],
        ["f<hand", "g<hand~"],
        ["f<hand", "g<hand"],
        ["f<hand", "f2<f~", "g<hand~", "g2<g~"],
        ["left<base", "right<base", "pan<a", "tilt<pan"],
    ],
    ids=["bare", "mimic fingers", "two fingers", "linkage", "wheels and a head"],
)
def test_the_arm_is_the_longest_chain_without_its_fingers(others):
    assert arm_joints(robot(*others, *ARM)) == ["a", "b", "c", "d"]


def test_a_hand_picks_one_of_two_arms():
    assert arm_joints(robot(*ARM, "x<base", "y<x"), hand="y") == ["x", "y"]


def test_a_description_with_nothing_that_moves_is_refused():
    with pytest.raises(ConfigError, match="no joint that moves"):
        arm_joints(robot("a<base!"))
