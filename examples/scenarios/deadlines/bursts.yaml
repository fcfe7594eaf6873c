# Video over two links that lose packets in runs.
warmup: 4s
duration: 120s

links:
  - {name: near, rate: 20Mbit/s, delay: 20ms, burst_loss: 2%, burst_length: 4}
  - {name: far, rate: 20Mbit/s, delay: 35ms, burst_loss: 2%, burst_length: 4}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: camera
        traffic: video
        rate: 6Mbit/s
        delay_target: 50ms
        deadline: 100ms
        redundancy: 10%
