<?xml version="1.0"?>
<!-- A made-up 6-joint arm with a spherical wrist. Its visuals are only for RViz. -->
<robot name="spicl_arm">
  <material name="paint"><color rgba="0.88 0.89 0.91 1"/></material>
  <material name="motor"><color rgba="0.12 0.47 0.71 1"/></material>
  <material name="steel"><color rgba="0.45 0.47 0.5 1"/></material>
  <link name="base">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="4.0"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.025" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><cylinder radius="0.12" length="0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.075"/>
      <geometry><cylinder radius="0.085" length="0.09"/></geometry>
      <material name="steel"/>
    </visual>
  </link>
  <link name="turret">
    <inertial>
      <origin xyz="0 0 0.08"/>
      <mass value="4.2"/>
      <inertia ixx="0.022" iyy="0.02" izz="0.018" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.07"/>
      <geometry><cylinder radius="0.075" length="0.14"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.16" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.07" length="0.18"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0.02 0.19"/>
      <mass value="5.5"/>
      <inertia ixx="0.095" iyy="0.095" izz="0.012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.21"/>
      <geometry><cylinder radius="0.05" length="0.42"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.42" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.058" length="0.14"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.12"/>
      <mass value="2.8"/>
      <inertia ixx="0.022" iyy="0.022" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.1"/>
      <geometry><cylinder radius="0.045" length="0.2"/></geometry>
      <material name="paint"/>
    </visual>
  </link>
  <link name="wrist">
    <inertial>
      <origin xyz="0 0 0.11"/>
      <mass value="1.3"/>
      <inertia ixx="0.005" iyy="0.005" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.09"/>
      <geometry><box size="0.05 0.07 0.18"/></geometry>
      <material name="paint"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.18" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.042" length="0.1"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <link name="knuckle">
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="0.9"/>
      <inertia ixx="0.0015" iyy="0.0015" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.032" length="0.08"/></geometry>
      <material name="paint"/>
    </visual>
  </link>
  <link name="flange">
    <inertial>
      <origin xyz="0 0 0.025"/>
      <mass value="0.4"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.015"/>
      <geometry><box size="0.04 0.11 0.03"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 0.049 0.065"/>
      <geometry><box size="0.02 0.012 0.07"/></geometry>
      <material name="steel"/>
    </visual>
    <visual>
      <origin xyz="0 -0.049 0.065"/>
      <geometry><box size="0.02 0.012 0.07"/></geometry>
      <material name="steel"/>
    </visual>
  </link>
  <joint name="base_yaw" type="revolute">
    <parent link="base"/>
    <child link="turret"/>
    <origin xyz="0 0 0.12"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="120" velocity="2.6"/>
  </joint>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 0.16"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0" upper="2.0" effort="160" velocity="2.6"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0 0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.5" upper="2.5" effort="90" velocity="3.0"/>
  </joint>
  <joint name="forearm_roll" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0" upper="3.0" effort="30" velocity="4.0"/>
  </joint>
  <joint name="wrist_pitch" type="revolute">
    <parent link="wrist"/>
    <child link="knuckle"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0" upper="2.0" effort="30" velocity="4.0"/>
  </joint>
  <joint name="flange_roll" type="continuous">
    <parent link="knuckle"/>
    <child link="flange"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit effort="15" velocity="5.0"/>
  </joint>
</robot>
