<?xml version="1.0" encoding="UTF-8"?>
<!-- For the nodes, which send only small messages. It leaves the transports to ROS. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="ssl_tracking" is_default_profile="true">
    <rtps>
      <!-- With the default of 3 s, a node that starts late can stay unknown for that long. -->
      <builtin>
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>400000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
      <!-- Room for the pieces of an image from another host. -->
      <listenSocketBufferSize>4194304</listenSocketBufferSize>
    </rtps>
  </participant>
</profiles>
