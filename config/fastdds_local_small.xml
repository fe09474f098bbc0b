<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds_local.xml for a node that sends no camera frames: a segment is resident in full from the start. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>small_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>2097152</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="ldws_local" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>small_shared_memory</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
