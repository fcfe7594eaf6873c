# From 10 s on, the source port that the tunnel then has is held to 0.5 Mbit/s. Any other port is free.
duration: 60s

links:
  - {name: line, rate: 20Mbit/s, delay: 20ms}

tunnels:
  - {name: line, path: line, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

timeline:
  - {at: 10s, link: line, port_rate: 500kbit/s}

sources:
  - name: branch
    flows:
      - {name: stream, rate: 4Mbit/s}
