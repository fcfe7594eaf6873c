# More traffic than the near link can carry, on links with loss and jitter.
links:
  - {name: near, rate: 10Mbit/s, delay: 10ms, jitter: 4ms, loss: 1%}
  - {name: middle, rate: 20Mbit/s, delay: 30ms, jitter: 10ms, loss: 1%}
  - {name: far, rate: 50Mbit/s, delay: 60ms, jitter: 10ms, loss: 1%}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: middle, path: middle, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: data, traffic: poisson, link_load: 15Mbit/s, delay_target: 28ms}
