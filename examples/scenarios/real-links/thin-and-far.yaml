# The first seconds of a BBR stream, which takes the near link's round trip for that of both.
warmup: 1s
duration: 8s

links:
  - {name: near, rate: 5Mbit/s, delay: 5ms}
  - {name: far, rate: 60Mbit/s, delay: 60ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp, congestion_control: bbr}
