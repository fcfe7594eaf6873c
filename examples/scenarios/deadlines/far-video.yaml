# Video across an ocean. The deadline is shorter than a round trip.
warmup: 4s
duration: 120s

links:
  - {name: west, rate: 20Mbit/s, delay: 60ms, loss: 2%}
  - {name: east, rate: 20Mbit/s, delay: 65ms, loss: 2%}

tunnels:
  - {name: west, path: west, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: east, path: east, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: camera
        traffic: video
        rate: 6Mbit/s
        delay_target: 80ms
        deadline: 100ms
        redundancy: 20%
