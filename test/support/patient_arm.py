"""A driver for the simulated arm, whose motion does not depend on how busy the computer is."""

from sensor_msgs.msg import JointState

from spicl_ros.nodes.topics.messages import JointReader, state_message
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import PLANT
from spicl_ros.sim.plant import make_plant

PATIENCE = 0.03
"""Wall seconds that one period lasts when no command answers its state."""


class PatientArm:
    """Moves on when a state is answered, or else after PATIENCE under its last command.

    The nodes take it for a robot that runs freely. It moves only while the graph spins.
    """

    def __init__(self, graph, **parameters):
        settings = Configuration.read(find_config("arm")).settings(PLANT)
        self.plant = make_plant(Settings(PLANT, {**settings, **parameters}))
        self.states, self.commands = [], []
        self._graph, self._applied = graph, 0
        self._reader = JointReader(self.plant.inputs)
        self._publisher = graph.node.create_publisher(JointState, "joint_states", 10)
        graph.node.create_subscription(JointState, "commands", self._on_command, 100)
        self._timer = graph.node.create_timer(PATIENCE, self._step)
        self._step()

    def run(self, seconds):
        """For this much of the arm's own time."""
        end = self.plant.time + seconds
        self._graph.wait(lambda: self.plant.time >= end)

    def _on_command(self, message):
        self.commands.append(self._reader.read_command(message))
        if message.header.stamp == self.states[-1].header.stamp:
            self._step()

    def _step(self):
        # The first of the new commands, so that a stale one is felt as a robot would feel it.
        waiting = self.commands[self._applied :] or self.commands[-1:] or [None]
        self._applied = len(self.commands)
        plant = self.plant
        plant.advance(waiting[0])
        self.states.append(state_message(plant.joints, plant.measure(), plant.time, ""))
        self._publisher.publish(self.states[-1])
        self._timer.reset()
