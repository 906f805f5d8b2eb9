<?xml version="1.0" encoding="UTF-8"?>
<!-- A process that stops with a lock on shared memory stalls its peers for a second. With this
     profile a process announces UDP alone, and nobody sends to it through shared memory.
     The address is left open, as it is by default: 127.0.0.1 would cut off ROS_STATIC_PEERS. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="spicl_ros_udp" is_default_profile="true">
      <rtps>
        <defaultUnicastLocatorList>
          <locator><udpv4/></locator>
        </defaultUnicastLocatorList>
      </rtps>
    </participant>
  </profiles>
</dds>
