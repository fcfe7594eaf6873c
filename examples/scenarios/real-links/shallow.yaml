# Video on two links whose buffers hold less than a fifth of a frame.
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
      - {name: camera, traffic: video, rate: 20Mbit/s}
