# A scenario for the lab's emulator; see docs/scenarios.md.
links:
  - {name: fibre, rate: 10Mbit/s, delay: 10ms}
  - {name: lte, rate: 20Mbit/s, delay: 30ms, jitter: 8ms, loss: 0.2%}
  - {name: satellite, rate: 50Mbit/s, delay: 60ms, jitter: 10ms}

tunnels:
  - {name: fibre, path: fibre, listen: "0.0.0.0:7501", target: "127.0.0.1:7400"}
  - {name: lte, path: lte, listen: "0.0.0.0:7502", target: "127.0.0.1:7400"}
  - {name: satellite, path: satellite, listen: "0.0.0.0:7503", target: "127.0.0.1:7400"}

# Every five minutes the fibre becomes too slow for the video, recovers, and then goes silent.
timeline:
  - {at: 60s, every: 5min, link: fibre, rate: 2Mbit/s}
  - {at: 120s, every: 5min, link: fibre, rate: 10Mbit/s}
  - {at: 180s, every: 5min, link: fibre, blackout: true}
  - {at: 210s, every: 5min, link: fibre, blackout: false}
