"""ROS 2 and ROS 1 bags: their files and their topics."""
