# One Cubic stream on a long link that loses 0.5%, where the sender's own congestion control is the limit.
warmup: 4s
duration: 20s

links:
  - {name: satellite, rate: 50Mbit/s, delay: 150ms, loss: 0.5%}

tunnels:
  - {name: satellite, path: satellite, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
