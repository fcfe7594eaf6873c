# An upload and a call on a recorded Starlink uplink beside DSL.
# The recordings come with LeoCC (Lai et al., SIGCOMM 2025). Give their folder with --traces.
warmup: 4s
duration: 26s

links:
  - name: dish
    delay_trace: Starlink-LeoCC.delay
    buffer: 120ms
    forward: {trace: Starlink-LeoCC.up, loss: 0.2%}
    reverse: {rate: 100Mbit/s}
  - {name: dsl, rate: 20Mbit/s, delay: 25ms}

tunnels:
  - {name: dish, path: dish, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: dsl, path: dsl, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
      - {name: call, traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 40ms}
