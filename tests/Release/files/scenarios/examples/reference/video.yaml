# Frames that each fill the near link for a moment.
links:
  - {name: near, rate: 10Mbit/s, delay: 10ms}
  - {name: middle, rate: 20Mbit/s, delay: 30ms}
  - {name: far, rate: 50Mbit/s, delay: 60ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: middle, path: middle, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: video, traffic: video, link_load: 8Mbit/s, delay_target: 25ms}
