# Two uploads and a call, while the quicker link is dark for 300 of every 600 ms.
warmup: 4s
duration: 30s

links:
  - {name: near, rate: 20Mbit/s, delay: 10ms}
  - {name: far, rate: 20Mbit/s, delay: 35ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}

timeline:
  - {at: 5s, every: 600ms, link: near, blackout: true}
  - {at: 5.3s, every: 600ms, link: near, blackout: false}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
      - {name: backup, traffic: tcp}
      - {name: call, traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 150ms}
