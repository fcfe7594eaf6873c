# An upload through the overlay, and from 6 s a neighbour's Cubic stream, in one deep buffer.
warmup: 14s
duration: 40s

links:
  - {name: line, rate: 20Mbit/s, delay: 20ms, buffer: 250ms}

tunnels:
  - {name: line, path: line, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: foreign, path: line, listen: "127.0.0.1:7502", target: "127.0.0.1:7401"}

sources:
  - name: branch
    tunnels: line
    flows:
      - {name: upload, traffic: tcp}
  - name: neighbour
    bare: true
    tunnels: foreign
    flows:
      - {name: upload, traffic: tcp, congestion_control: cubic, start: 6s}
