"""What panels, plots and viewers get from the nodes."""

import pytest

from spicl_ros import Controller
from spicl_ros.settings.shipped import config_folder
from spicl_ros.settings.table import GAINS

pytest.importorskip("rclpy")
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import DescribeParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.validate_topic_name import validate_topic_name
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, String

from spicl_ros.nodes.topics.messages import LATCHED_QOS, seconds
from spicl_ros.nodes.topics.plots import term_topic

BUILT_IN = ("use_sim_time", "start_type_description_service")


def describe(graph, *names):
    service = "spicl_controller/describe_parameters"
    return graph.call(service, DescribeParameters, names=list(names)).descriptors


def test_the_panel_gets_rows_that_suit_it_and_no_news_that_would_crash_it(graph):
    events = graph.listen(ParameterEvent, "/parameter_events")
    graph.start("controller", "sim")
    names = graph.call("spicl_controller/list_parameters", ListParameters).result.names
    names = [name for name in names if name not in BUILT_IN]
    assert tuple(names[:6]) == GAINS
    assert all(entry.type and entry.description for entry in describe(graph, *names))
    assert all(entry.floating_point_range for entry in describe(graph, *GAINS))

    assert "alpha" not in names
    assert graph.set("alpha", 3).successful
    assert graph.get("alpha") == 3.0

    def announced(name, value):
        """What a panel hears of a change. One of kappa marks the end."""
        events.clear()
        graph.set(name, value)
        graph.set("kappa", 0.5)
        ours = f"{graph.namespace}/spicl_controller"

        def changed():
            return [p for event in events if event.node == ours for p in event.changed_parameters]

        graph.wait(lambda: any(p.name == "kappa" for p in changed()))
        return [parameter_value_to_python(p.value) for p in changed() if p.name == name]

    graph.wait(lambda: graph.set("T", 0.3) and any(e.changed_parameters for e in events))
    assert announced("K", 1000) == [1000.0]
    (span,) = describe(graph, "K")[0].floating_point_range
    assert (span.from_value, span.to_value) == (20.0, 2020.0)
    assert announced("K", -1) == [1000.0]
    for name, value in (("K", [5.0, 6.0]), ("K", 7.0), ("gamma", 1e14)):
        assert announced(name, value) == []
        assert graph.get(name) == value
    assert announced("gamma", 5) == [5.0]


def test_theta_is_published_under_its_terms_names(graph):
    named = graph.listen(JointState, "spicl_controller/named_theta")
    single = graph.listen(Float64, "spicl_controller/terms/x2/x1_pow2_x2")
    graph.start("controller", "sim", initial_model="[-2*x2, 3*x1^2*x2]")
    graph.wait(lambda: named)
    labels = Controller.from_yaml("sim").equations.terms.labels
    assert named[0].name == [f"{equation}/{term}" for equation, term in labels]
    values = dict(zip(named[0].name, named[0].position, strict=True))
    assert {name: v for name, v in values.items() if v} == {"x1/x2": -2, "x2/x1^2*x2": 3}
    assert not graph.node.count_publishers("spicl_controller/terms/x2/x1_pow2_x2")
    assert graph.set("term_topics", True).successful
    graph.wait(lambda: single)
    assert single[0].data == 3


def test_any_term_gets_a_valid_topic_of_its_own():
    topics = []
    for equation in ("x1", "1st joint", "肩", "肘", "a__b_" * 99):
        for term in ("1", "x1*x2", "x1/x2", "sin(2*q)", "v*abs(v)", "2^q", "x1_x2"):
            topics.append(term_topic((equation, term), len(topics), topics))
            validate_topic_name(topics[-1])
    assert len(set(topics)) == len(topics)
    assert topics[:3] == [f"~/terms/x1/{name}" for name in ("constant", "x1_x2", "x1_over_x2")]


def test_the_simulated_arm_publishes_its_description_and_a_clock_of_few_ticks(graph):
    pytest.importorskip("mujoco")
    ticks = graph.listen(Clock, "/clock")
    graph.start("plant_simulator", "arm", publish_clock=True, lock_step=False, thread_priority=0)
    graph.wait(lambda: ticks)
    descriptions = graph.listen(String, "robot_description", LATCHED_QOS)
    states = graph.listen(JointState, "joint_states")
    graph.wait(lambda: descriptions and states)
    assert descriptions[0].data == (config_folder() / "arm.urdf").read_text("utf-8")
    ticks.clear()
    graph.wait(lambda: len(ticks) > 100)
    times = [seconds(tick.clock) for tick in ticks]
    assert times == sorted(times)
    graph.wait(lambda: seconds(states[-1].header.stamp) >= times[-1])
    assert set(times) & {seconds(state.header.stamp) for state in states}
    # The plant steps at 500 Hz, and a tick for each step would span 0.2 s.
    assert times[-1] - times[0] > 0.5
