<?xml version="1.0"?>
<!-- A made-up 6-joint arm with a spherical wrist. It has no meshes: only the dynamics are used. -->
<robot name="spicl_arm">
  <link name="base">
    <inertial>
      <origin xyz="0 0 0.06"/>
      <mass value="4.0"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.025" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="turret">
    <inertial>
      <origin xyz="0 0 0.08"/>
      <mass value="4.2"/>
      <inertia ixx="0.022" iyy="0.02" izz="0.018" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0.02 0.19"/>
      <mass value="5.5"/>
      <inertia ixx="0.095" iyy="0.095" izz="0.012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 0.12"/>
      <mass value="2.8"/>
      <inertia ixx="0.022" iyy="0.022" izz="0.005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="wrist">
    <inertial>
      <origin xyz="0 0 0.11"/>
      <mass value="1.3"/>
      <inertia ixx="0.005" iyy="0.005" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="knuckle">
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="0.9"/>
      <inertia ixx="0.0015" iyy="0.0015" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="flange">
    <inertial>
      <origin xyz="0 0 0.025"/>
      <mass value="0.4"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0005" ixy="0" ixz="0" iyz="0"/>
    </inertial>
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
