"""What the nodes share: messages, parameters, QoS, tf, diagnostics and markers."""
