# Remote control: a packet every 1.5 s over two very lossy links.
warmup: 4s
duration: 600s

links:
  - {name: near, rate: 20Mbit/s, delay: 10ms, loss: 20%}
  - {name: far, rate: 20Mbit/s, delay: 20ms, loss: 20%}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: control
        traffic: constant
        rate: 1.067kbit/s
        packet_size: 200B
        deadline: 500ms
        redundancy: 10%
