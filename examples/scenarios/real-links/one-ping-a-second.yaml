# One small packet a second. The overhead column shows what probes and reports cost, in both directions together.
warmup: 30s
duration: 60s

links:
  - {name: near, rate: 20Mbit/s, delay: 10ms}
  - {name: far, rate: 20Mbit/s, delay: 35ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: ping, traffic: constant, rate: 1kbit/s, packet_size: 125B}
