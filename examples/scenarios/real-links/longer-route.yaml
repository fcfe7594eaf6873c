# At 10 s the route's delay steps from 10 to 70 ms, under an upload and a call. Counting begins 3 s later.
warmup: 11s
duration: 30s

links:
  - {name: line, rate: 20Mbit/s, delay: 10ms}

tunnels:
  - {name: line, path: line, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}

timeline:
  - {at: 10s, link: line, delay: 70ms}

sources:
  - name: branch
    flows:
      - {name: upload, traffic: tcp}
      - {name: call, traffic: constant, rate: 80kbit/s, packet_size: 200B}
