# Dials paris, and is dialled by lisbon.
name: oslo
private_key_file: oslo.key
listen: 0.0.0.0:7400
relay: true
tun: {address: 10.99.0.2/24}
peers:
  - name: lisbon
    public_key: y38zhUxMGhNRhxgxfoi2GD9RtXyx9a0p6NWvdrk41VM=
    allowed_ips: 10.99.0.1
  - name: paris
    public_key: /KmpHNDYO2+lwAz0R4dw0AOb/qTg2E/Q6GuwlozE+AM=
    allowed_ips: 10.99.0.3
    tunnels:
      - {name: direct, remote: "paris.example.net:7400"}
      - {name: by-lisbon, via: lisbon}
