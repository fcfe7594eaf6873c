# One Cubic stream on three uneven links that lose 0.1%.
warmup: 4s
duration: 20s

links:
  - {name: near, rate: 10Mbit/s, delay: 10ms, loss: 0.1%}
  - {name: middle, rate: 20Mbit/s, delay: 30ms, loss: 0.1%}
  - {name: far, rate: 50Mbit/s, delay: 60ms, loss: 0.1%}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: middle, path: middle, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
