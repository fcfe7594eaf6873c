# A call of 250 packets a second on a recorded Starlink uplink beside DSL. Its deadline should cost it no delay.
# The recordings come with LeoCC (Lai et al., SIGCOMM 2025). Give their folder with --traces.
warmup: 4s
duration: 120s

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
      - name: call
        traffic: constant
        rate: 400kbit/s
        packet_size: 200B
        delay_target: 40ms
        deadline: 150ms
        redundancy: 100%
