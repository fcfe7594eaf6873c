# One BBR stream on two links that lose 1% at any rate.
warmup: 4s
duration: 20s

links:
  - {name: near, rate: 50Mbit/s, delay: 15ms, buffer: 100ms, loss: 1%}
  - {name: far, rate: 50Mbit/s, delay: 30ms, buffer: 100ms, loss: 1%}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp, congestion_control: bbr}
