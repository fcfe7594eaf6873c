# Is dialled by both, and learns all of its tunnels from them.
name: paris
private_key_file: paris.key
listen: 0.0.0.0:7400
relay: true
tun: {address: 10.99.0.3/24}
peers:
  - {name: lisbon, public_key: "y38zhUxMGhNRhxgxfoi2GD9RtXyx9a0p6NWvdrk41VM=", allowed_ips: 10.99.0.1}
  - {name: oslo, public_key: "PuNIiMf8tuTRdWr4yDuQrAInCZHVhuwvPtxxmltD7Hw=", allowed_ips: 10.99.0.2}
