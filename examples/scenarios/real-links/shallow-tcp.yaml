# One Cubic stream on two links with 4 ms of buffer.
warmup: 4s
duration: 20s

links:
  - {name: near, rate: 30Mbit/s, delay: 20ms, buffer: 4ms}
  - {name: far, rate: 30Mbit/s, delay: 35ms, buffer: 4ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
