"""send_packets.py FILE NAMESPACE: publishes pickled (topic, type, bytes), best effort, one every 50 ms."""

import pickle
import sys
import time
from pathlib import Path

import rclpy
from rclpy.qos import qos_profile_sensor_data

from ssl_ros.runtime.subscription import message_class

rclpy.init()
node = rclpy.create_node("driver", namespace=sys.argv[2])
packets = pickle.loads(Path(sys.argv[1]).read_bytes())
kinds = {topic: message_class(kind) for topic, kind, _ in packets}
publishers = {topic: node.create_publisher(kind, topic, qos_profile_sensor_data) for topic, kind in kinds.items()}
while not all(publisher.get_subscription_count() for publisher in publishers.values()):
    time.sleep(0.05)
start = time.monotonic() + 0.5
for number, (topic, _, data) in enumerate(packets):
    time.sleep(max(start + 0.05 * number - time.monotonic(), 0))
    publishers[topic].publish(data)
