# The near link is silently dead for every other 10 s.
links:
  - {name: near, rate: 20Mbit/s, delay: 10ms}
  - {name: far, rate: 20Mbit/s, delay: 35ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

timeline:
  - {at: 10s, every: 20s, link: near, blackout: true}
  - {at: 20s, every: 20s, link: near, blackout: false}

sources:
  - name: branch
    flows:
      - {name: data, traffic: poisson, link_load: 8Mbit/s, delay_target: 25ms}
