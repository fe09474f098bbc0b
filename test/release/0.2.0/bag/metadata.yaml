rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    ldws_ros: 0.2.0
  duration:
    nanoseconds: 3500000000
  files:
  - duration:
      nanoseconds: 3500000000
    message_count: 275
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1700000000099999905
  message_count: 275
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1700000000099999905
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 36
    topic_metadata:
      name: /ldws/vehicle_state
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/VehicleState
      type_description_hash: 
        RIHS01_fe21e4b2645c425f11ac984c1746b16f25605a100c5946327081a89cff208b8d
  - message_count: 36
    topic_metadata:
      name: /ldws/lanes
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/LaneLines
      type_description_hash: 
        RIHS01_2e9efca85d9235eb371fec108231c84f9338b51de1255b63255a3da0b07b1400
  - message_count: 36
    topic_metadata:
      name: /ldws/lateral_state
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/LateralState
      type_description_hash: 
        RIHS01_f60cf998b1214fa7b4bf10c5c3ee0e6d7f48f9130db6d0b90a0b2aa49a33b2fc
  - message_count: 36
    topic_metadata:
      name: /ldws/warning/status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/LdwsStatus
      type_description_hash: 
        RIHS01_15d0d9925018095598bc8c767b0cedaa47f67aeca851242b32ae1a13312ece48
  - message_count: 36
    topic_metadata:
      name: /ldws/steering_command
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/SteeringCommand
      type_description_hash: 
        RIHS01_765b00d159ed20a9a317c165d5c0ff886e82a15147305765cd851406e1c0018e
  - message_count: 36
    topic_metadata:
      name: /ldws/lkas/status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/LkasStatus
      type_description_hash: 
        RIHS01_d6bf2daec5b3e3b7920b23321d7fc97284adc6b2f774570631804c679d65794e
  - message_count: 36
    topic_metadata:
      name: /ldws/hmi/status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/HmiStatus
      type_description_hash: 
        RIHS01_0ae4937e565c9a6039a973e4c860d8214a5cb6674af2288264de4036750fab0a
  - message_count: 18
    topic_metadata:
      name: /ldws/markers
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 5\n  durability: 2\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 5
    topic_metadata:
      name: /ldws/monitor/status
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: ldws_ros/msg/MonitorStatus
      type_description_hash: 
        RIHS01_00df4d34ad7306e39f5767737ab6811117b4a5a31fede427995ac5a9af16f2c5
  version: 8
