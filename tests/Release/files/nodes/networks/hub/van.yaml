# Behind NAT, on two mobile links. It learns its tunnel to the branch from the branch.
name: van
private_key_file: van.key
tun: {address: 10.99.0.3/24}
peers:
  - name: hub
    public_key: PuNIiMf8tuTRdWr4yDuQrAInCZHVhuwvPtxxmltD7Hw=
    allowed_ips: 10.99.0.1
    tunnels:
      - {name: lte1, remote: "hub.example.net:7400", interface: wwan0}
      - {name: lte2, remote: "hub.example.net:7400", interface: wwan1}
  - name: branch
    public_key: y38zhUxMGhNRhxgxfoi2GD9RtXyx9a0p6NWvdrk41VM=
    allowed_ips: 10.99.0.2
forwards:
  - {name: camera, listen: "127.0.0.1:5000", peer: hub, service: ingest}
flows:
  - {name: video, match: {forward: camera}, delay_target: 60ms, budget: shared}
