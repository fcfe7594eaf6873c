# One Cubic stream on two fast lines that are each policed to 20 Mbit/s.
warmup: 4s
duration: 20s

links:
  - {name: near, rate: 1000Mbit/s, delay: 8ms, policer_rate: 20Mbit/s, policer_burst: 60kB}
  - {name: far, rate: 1000Mbit/s, delay: 20ms, policer_rate: 20Mbit/s, policer_burst: 60kB}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
