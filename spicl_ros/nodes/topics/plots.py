"""θ̂ under its terms' names, in the forms that plotting tools label."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from spicl_ros.arrays import Array
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import to_stamp

MOST_TERM_TOPICS = 100
_PERIOD, _LOOK_PERIOD = 0.05, 1.0
_TERMS_AT_ONCE = 10
"""So that a state never waits for many messages."""

_LONGEST_WORD = 60
_OPERATORS = str.maketrans({"^": "_pow", "/": "_over_", "+": "_plus_", "-": "_minus_"})


class NamedTheta:
    """PlotJuggler labels a JointState by its names. rqt_plot labels a curve only by its topic.

    `theta` gives θ̂, whose entries `labels` names, and `time` the stamp of its state.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        labels: Sequence[tuple[str, str]],
        theta: Callable[[], Array],
        time: Callable[[], float | None],
    ) -> None:
        self._node, self._labels, self._theta, self._time = node, labels, theta, time
        self._named = node.create_publisher(JointState, "~/named_theta", 10)
        self._message = JointState(name=[f"{equation}/{term}" for equation, term in labels])
        self._terms: dict[int, Any] = {}
        self._topics: set[str] = set()
        self._round: list[int] = []
        self._serves_terms = False
        node.every(_PERIOD, self._publish_named, self._named)
        node.every(_LOOK_PERIOD, self._start_serving_terms)

    def _publish_named(self) -> None:
        self._message.header.stamp = to_stamp(self._time() or 0.0)
        self._message.position = self._theta().tolist()
        self._named.publish(self._message)

    def _start_serving_terms(self) -> None:
        if self._node.settings.get("term_topics") and not self._serves_terms:
            self._serves_terms = True
            self._node.every(_PERIOD, self._serve_terms)

    def _serve_terms(self) -> None:
        if self._node.settings.get("term_topics"):
            theta = self._theta()
            self._offer_a_new_term(theta)
            self._publish_terms(theta)

    def _offer_a_new_term(self, theta: Array) -> None:
        new = next((p for p in np.flatnonzero(theta).tolist() if p not in self._terms), None)
        if new is not None and len(self._terms) < MOST_TERM_TOPICS:
            topic = term_topic(self._labels[new], new, self._topics)
            self._topics.add(topic)
            self._terms[new] = self._node.create_publisher(Float64, topic, 10)

    def _publish_terms(self, theta: Array) -> None:
        waiting = self._round or [
            place for place, topic in self._terms.items() if topic.get_subscription_count()
        ]
        for place in waiting[:_TERMS_AT_ONCE]:
            self._terms[place].publish(Float64(data=float(theta[place])))
        self._round = waiting[_TERMS_AT_ONCE:]


def term_topic(label: tuple[str, str], place: int, taken: Collection[str] = ()) -> str:
    """Such as ~/terms/x2/x1_pow2_x2. Where that is taken, the term's place in θ follows it."""
    equation, term = label
    topic = f"~/terms/{_word(equation)}/{_word('constant' if term == '1' else term)}"
    while topic in taken:
        topic += f"_{place}"
    return topic


def _word(text: str) -> str:
    """ROS allows letters, digits and single underscores, and no digit at the start."""
    word = re.sub("[^A-Za-z0-9]+", "_", text.translate(_OPERATORS))[:_LONGEST_WORD].strip("_")
    return word if word[:1].isalpha() else f"n{word}"
