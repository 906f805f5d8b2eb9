"""A driver that a test plays."""

import math
import time

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from spicl_ros import Controller, State
from spicl_ros.nodes.topics.messages import to_stamp
from spicl_ros.settings.shipped import config_folder

URDF = config_folder() / "arm.urdf"
ROBOT = {"joints": "[shoulder, elbow]", "urdf": URDF, "limits.state_timeout": 1.0}


def gravity(pose):
    return Controller.from_yaml("robot", ROBOT).step(0, State(pose, [0, 0]))


class Driver:
    """An arm that stands at `pose`, on a topic that it shares with a gripper."""

    def __init__(self, graph, qos=10, commands="commands", clock=time.time):
        self._publisher = graph.node.create_publisher(JointState, "joint_states", qos)
        self._due, self._clock = 0.0, clock
        self.commands = graph.listen(Float64MultiArray, commands) if commands else []
        self.pose = [0.5, 1.0]
        self.gravity = gravity(self.pose)

    def messages(self):
        return [
            (["elbow", "wheel", "shoulder"], [self.pose[1], math.nan, self.pose[0]]),
            (["finger"], [0.3]),
            (["elbow", "shoulder"], [9.0]),
        ]

    def __call__(self):
        if time.time() < self._due:
            return
        self._due = time.time() + 0.01
        for names, positions in self.messages():
            message = JointState(name=names, position=positions, effort=[math.nan] * len(names))
            message.header.stamp = to_stamp(self._clock())
            self._publisher.publish(message)
