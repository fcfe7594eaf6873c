# A game of 64 packets a second over one lossy radio, with no time for a resend.
warmup: 4s
duration: 120s

links:
  - {name: radio, rate: 20Mbit/s, delay: 40ms, loss: 15%}

tunnels:
  - {name: radio, path: radio, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: game
        traffic: constant
        rate: 51.2kbit/s
        packet_size: 100B
        delay_target: 60ms
        deadline: 100ms
        redundancy: 100%
