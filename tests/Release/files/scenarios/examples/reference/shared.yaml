# Two sources, each with too small a link of its own, compete for a quicker one.
links:
  - {name: east, rate: 7Mbit/s, delay: 20ms}
  - {name: west, rate: 7Mbit/s, delay: 20ms}
  - {name: common, rate: 6Mbit/s, delay: 10ms}

tunnels:
  - {name: east-own, path: east, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: east-common, path: common, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: west-own, path: west, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}
  - {name: west-common, path: common, listen: "127.0.0.1:7504", target: "127.0.0.1:7400"}

sources:
  - name: east
    tunnels: [east-common, east-own]
    flows:
      - {name: data, traffic: poisson, link_load: 8.5Mbit/s, delay_target: 25ms}
  - name: west
    tunnels: [west-common, west-own]
    flows:
      - {name: data, traffic: poisson, link_load: 8.5Mbit/s, delay_target: 25ms}
