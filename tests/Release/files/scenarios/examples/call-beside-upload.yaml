# A call beside an upload that takes all it can get, on three links that trade delay against rate.
# The call should stay within its target while the upload fills all 80 Mbit/s.
duration: 30s

links:
  - {name: near, rate: 10Mbit/s, delay: 10ms}
  - {name: middle, rate: 20Mbit/s, delay: 30ms}
  - {name: far, rate: 50Mbit/s, delay: 60ms}

tunnels:
  - {name: near, path: near, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: middle, path: middle, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: far, path: far, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - {name: call, traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 20ms}  # 50 packets a second
      - {name: upload, traffic: tcp, start: 8s}
