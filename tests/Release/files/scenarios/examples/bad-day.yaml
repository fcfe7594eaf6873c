# A DSL line and a radio link that meet in one uplink of the hub, with trouble that repeats every minute.
seed: 7

links:
  - name: dsl
    rate: 10Mbit/s
    delay: 8ms
    buffer: 128KiB
    reverse:
      rate: 50Mbit/s
  - name: radio
    rate: 20Mbit/s
    delay: 25ms
    jitter: 10ms
    loss: 0.2%
    burst_loss: 0.5%
    burst_length: 8
  - name: uplink
    rate: 25Mbit/s
    delay: 2ms

tunnels:
  - name: dsl
    path: [dsl, uplink]
    listen: 127.0.0.1:7501
    target: 127.0.0.1:7400
  - name: radio
    path: [radio, uplink]
    listen: 127.0.0.1:7502
    target: 127.0.0.1:7400

timeline:
  # Somebody else uploads over the DSL line.
  - {at: 10s, every: 1min, link: dsl, direction: forward, foreign_traffic: 11Mbit/s}
  - {at: 20s, every: 1min, link: dsl, direction: forward, foreign_traffic: 0Mbit/s}
  # The radio link sends, but hears nothing.
  - {at: 30s, every: 1min, link: radio, direction: reverse, blackout: true}
  - {at: 35s, every: 1min, link: radio, blackout: false}
  # The DSL line retrains.
  - {at: 45s, every: 1min, link: dsl, blackout: true}
  - {at: 55s, every: 1min, link: dsl, blackout: false}

# What 'simulate' sends: a call and a backup that comes and goes.
sources:
  - name: branch
    flows:
      - {name: voice, traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 20ms}
      - {name: backup, traffic: on-off, rate: 15Mbit/s, on_for: 2s, off_for: 3s, packet_size: [1400B, 1400B, 100B]}
