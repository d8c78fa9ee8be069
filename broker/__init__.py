"""The wire: topics, typed messages, the reconnecting MQTT link, the embedded server and credentials."""
