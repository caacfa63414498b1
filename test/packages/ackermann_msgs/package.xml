<?xml version="1.0"?>
<package format="3">
  <name>ackermann_msgs</name>
  <version>0.0.0</version>
  <description>For tests: the fields of a package that has no wheel.</description>
  <maintainer email="maintainers@cacc-ros.example">cacc_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
