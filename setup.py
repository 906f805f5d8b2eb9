from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "spicl_ros"


def shared(folder: str) -> list[tuple[str, list[str]]]:
    """Return the data_files entries that mirror a folder under share/spicl_ros."""
    return [
        (f"share/{PACKAGE}/{path.parent.as_posix()}", [path.as_posix()])
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="An adaptive controller that identifies sparse dynamics while it tracks (SP-ICL).",
    maintainer="The spicl_ros developers",
    maintainer_email="spicl_ros@example.org",
    license="Apache-2.0",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shared("config"),
        *shared("launch"),
    ],
    python_requires=">=3.10",
    install_requires=[
        "matplotlib",
        "numpy>=1.21",
        "PyYAML",
        "rich",
        "scipy>=1.8",
        "sympy",
        "threadpoolctl",
    ],
    extras_require={
        # Community builds of ROS 2 Kilted for Linux x86-64. They share compiled libraries,
        # so the versions move together. Never install them over a sourced ROS.
        "ros": [
            "ros-rclpy[fastrtps]==9.1.2",
            "ros-diagnostic-msgs==5.5.1",
            "ros-geometry-msgs==5.5.1",
            "ros-nav-msgs==5.5.1",
            "ros-sensor-msgs==5.5.1",
            "ros-std-msgs==5.5.1",
            "ros-std-srvs==5.5.1",
            "ros-trajectory-msgs==5.5.1",
        ],
        "robot": ["mujoco>=3.3", "pin", "xacro"],
        "bags": ["rosbags"],
        # The launch_testing plugin of a ROS installation aborts pytest 9.
        "test": ["hypothesis", "pytest==8.3.*", "pytest-xdist>=3.2"],
        "lint": ["import-linter>=2.5", "mypy", "ruff", "types-PyYAML"],
        "bench": ["example-robot-data", "pysindy"],
    },
    entry_points={
        "console_scripts": [
            "controller = spicl_ros.nodes.controller:main",
            "monitor = spicl_ros.nodes.monitor:main",
            "plant_simulator = spicl_ros.nodes.plant_simulator:main",
            "reference_generator = spicl_ros.nodes.reference_generator:main",
            "watchdog = spicl_ros.nodes.watchdog:main",
            "spicl = spicl_ros.cli.main:main",
        ],
    },
)
