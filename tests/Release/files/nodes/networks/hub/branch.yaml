# Behind NAT, with a quick link: it has delay budget to lend.
name: branch
private_key_file: branch.key
tun: {address: 10.99.0.2/24}
peers:
  - name: hub
    public_key: PuNIiMf8tuTRdWr4yDuQrAInCZHVhuwvPtxxmltD7Hw=
    allowed_ips: 10.99.0.1
    tunnels:
      - {name: fibre, remote: "hub.example.net:7400", interface: eth0}
      - {name: lte, remote: "hub.example.net:7400", interface: wwan0, metered: true}
  - name: van
    public_key: gAo8TJ23HC9VDTWAjQERsGWBvgINXwVIk7msVUNR2Cw=
    allowed_ips: 10.99.0.3
    tunnels:
      - {name: through-hub, via: hub}
forwards:
  - {name: camera, listen: "127.0.0.1:5000", peer: hub, service: ingest}
flows:
  - {name: video, match: {forward: camera}, delay_target: 60ms, budget: shared}
