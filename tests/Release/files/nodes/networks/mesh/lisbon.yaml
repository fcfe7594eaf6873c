# Three sites that each relay for the other two. docs/networks.md explains the layout.
name: lisbon
private_key_file: lisbon.key
relay: true
tun: {address: 10.99.0.1/24}
peers:
  - name: oslo
    public_key: PuNIiMf8tuTRdWr4yDuQrAInCZHVhuwvPtxxmltD7Hw=
    allowed_ips: 10.99.0.2
    tunnels:
      - {name: direct, remote: "oslo.example.net:7400"}
      - {name: by-paris, via: paris}
  - name: paris
    public_key: /KmpHNDYO2+lwAz0R4dw0AOb/qTg2E/Q6GuwlozE+AM=
    allowed_ips: 10.99.0.3
    tunnels:
      - {name: direct, remote: "paris.example.net:7400"}
      - {name: by-oslo, via: oslo}
