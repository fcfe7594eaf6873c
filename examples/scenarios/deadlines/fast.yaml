# A steady 100 Mbit/s over one far, lossy link, which shows what coding costs.
warmup: 4s
duration: 10s

links:
  - {name: far, rate: 200Mbit/s, delay: 60ms, loss: 2%}

tunnels:
  - {name: far, path: far, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: feed
        traffic: constant
        rate: 100Mbit/s
        delay_target: 80ms
        deadline: 100ms
        redundancy: 20%
