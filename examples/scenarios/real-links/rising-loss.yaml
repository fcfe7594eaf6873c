# One Cubic stream on a link that loses 0.1% at 35 Mbit/s and 2% at 100.
warmup: 4s
duration: 20s

links:
  - {name: radio, rate: 100Mbit/s, delay: 20ms, buffer: 100ms, load_loss: 2%}

tunnels:
  - {name: radio, path: radio, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
