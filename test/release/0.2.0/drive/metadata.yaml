rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 3500000000
  files:
  - duration:
      nanoseconds: 3500000000
    message_count: 108
    path: drive.mcap
    starting_time:
      nanoseconds_since_epoch: 1700000000100000000
  message_count: 108
  relative_file_paths:
  - drive.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1700000000100000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 36
    topic_metadata:
      name: /car/twist
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/TwistStamped
      type_description_hash: 
        RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64
  - message_count: 36
    topic_metadata:
      name: /front/image/compressed
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/CompressedImage
      type_description_hash: 
        RIHS01_15640771531571185e2efc8a100baf923961a4d15d5569652e6cb6691e8e371a
  - message_count: 36
    topic_metadata:
      name: /ldws/reference
      offered_qos_profiles: ''
      serialization_format: cdr
      type: ldws_ros/msg/LateralState
      type_description_hash: 
        RIHS01_f60cf998b1214fa7b4bf10c5c3ee0e6d7f48f9130db6d0b90a0b2aa49a33b2fc
  version: 8
