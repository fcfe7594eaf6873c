# Two unequal sources compete for a common link. The far one cannot meet 25 ms alone, and the near one has room to lend.
duration: 60s

links:
  - {name: near, rate: 8Mbit/s, delay: 8ms}
  - {name: far, rate: 8Mbit/s, delay: 45ms}
  - {name: common, rate: 6Mbit/s, delay: 10ms}

tunnels:
  - {name: near-own, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: near-common, path: common, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: far-own, path: far, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}
  - {name: far-common, path: common, listen: "127.0.0.1:7504", target: "127.0.0.1:7400"}

sources:
  - name: near
    tunnels: [near-own, near-common]
    flows:
      - {name: data, traffic: poisson, link_load: 7Mbit/s, delay_target: 25ms, budget: shared}
  - name: far
    tunnels: [far-common, far-own]
    flows:
      - {name: data, traffic: poisson, link_load: 8Mbit/s, delay_target: 25ms, budget: shared}
