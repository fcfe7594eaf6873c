# Every key that the release reads in a scenario.
seed: 7
warmup: 1s
duration: 2s
late_after: 100ms
links:
  - name: dsl
    rate: 10Mbit/s
    delay: 8ms
    jitter: 1ms
    reorder: true
    loss: 0.1%
    burst_loss: 0.1%
    burst_length: 3
    foreign_traffic: 1Mbit/s
    blackout: false
    buffer: 64KiB
    forward: {delay: 9ms}
    reverse: {rate: 50Mbit/s}
  - {name: radio, trace: radio.up, delay: 25ms, buffer: 200ms}
  - {name: uplink, rate: 25Mbit/s}
tunnels:
  - {name: dsl, path: [dsl, uplink], listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: radio, path: radio, listen: "127.0.0.1:7502", target: "127.0.0.1:7400", metered: true}
timeline:
  - {at: 3s, every: 1min, link: dsl, direction: reverse, delay: 20ms}
sources:
  - name: branch
    tunnels: [dsl, radio]
    flows:
      - {name: voice, traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 20ms, deadline: 150ms, redundancy: 20%}
      - {name: camera, traffic: video, link_load: 1Mbit/s, ordered: true, budget: shared, start: 2s, stop: 5s}
      - {name: web, traffic: on-off, rate: 1Mbit/s, on_for: 200ms, off_for: 100ms, packet_size: [100B, 1400B]}
      - {name: rest, traffic: poisson, rate: 100kbit/s}
