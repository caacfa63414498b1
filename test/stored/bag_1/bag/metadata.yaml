rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 4000000000
  files:
  - duration:
      nanoseconds: 4000000000
    message_count: 498
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 498
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 40
    topic_metadata:
      name: /vehicle_0/odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 40
    topic_metadata:
      name: /vehicle_0/imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: 
        RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 41
    topic_metadata:
      name: /vehicle_0/throttle
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Throttle
      type_description_hash: 
        RIHS01_e5ae9de0ab771e58f7859d5906f9d18df91ebdc7cea1c77621def3c213e4f0d2
  - message_count: 41
    topic_metadata:
      name: /vehicle_0/v2v/out
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Beacon
      type_description_hash: 
        RIHS01_ec4115e0d419de69e628c5832dd30c8751848f5ded4b4055e576048c38975bd6
  - message_count: 40
    topic_metadata:
      name: /vehicle_1/odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 40
    topic_metadata:
      name: /vehicle_1/imu
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
      type_description_hash: 
        RIHS01_7d9a00ff131080897a5ec7e26e315954b8eae3353c3f995c55faf71574000b5b
  - message_count: 41
    topic_metadata:
      name: /vehicle_1/throttle
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Throttle
      type_description_hash: 
        RIHS01_e5ae9de0ab771e58f7859d5906f9d18df91ebdc7cea1c77621def3c213e4f0d2
  - message_count: 41
    topic_metadata:
      name: /vehicle_1/v2v/out
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Beacon
      type_description_hash: 
        RIHS01_ec4115e0d419de69e628c5832dd30c8751848f5ded4b4055e576048c38975bd6
  - message_count: 40
    topic_metadata:
      name: /vehicle_1/radar
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/RadarTarget
      type_description_hash: 
        RIHS01_84bf8499a02eefdda815c98be4d8cce1a2c6c7cf8d1353c701c27ffa1aa156e2
  - message_count: 35
    topic_metadata:
      name: /vehicle_1/v2v/in
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Beacon
      type_description_hash: 
        RIHS01_ec4115e0d419de69e628c5832dd30c8751848f5ded4b4055e576048c38975bd6
  - message_count: 41
    topic_metadata:
      name: /clock
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rosgraph_msgs/msg/Clock
      type_description_hash: 
        RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
  - message_count: 40
    topic_metadata:
      name: /markers
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 9
    topic_metadata:
      name: /vehicle_0/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Status
      type_description_hash: 
        RIHS01_efe0b8002de810df8d4f092f56bf6c4fda40611e01e6e2af08e5646c634bad2a
  - message_count: 9
    topic_metadata:
      name: /vehicle_1/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cacc_ros/msg/Status
      type_description_hash: 
        RIHS01_efe0b8002de810df8d4f092f56bf6c4fda40611e01e6e2af08e5646c634bad2a
  version: 8
