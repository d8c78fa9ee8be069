"""The wire: topics, typed messages, invites and the reconnecting MQTT link."""
