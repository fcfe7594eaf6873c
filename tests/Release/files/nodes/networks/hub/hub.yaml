# Takes video from every site, and lets the sites reach each other. docs/networks.md explains the layout.
name: hub
private_key_file: hub.key
listen: 0.0.0.0:7400
relay: true
workers: auto
tun: {address: 10.99.0.1/24}
peers:
  - {name: branch, public_key: "y38zhUxMGhNRhxgxfoi2GD9RtXyx9a0p6NWvdrk41VM=", allowed_ips: 10.99.0.2}
  - {name: van, public_key: "gAo8TJ23HC9VDTWAjQERsGWBvgINXwVIk7msVUNR2Cw=", allowed_ips: 10.99.0.3}
services:
  - {name: ingest, target: "127.0.0.1:5001", allow: [branch, van]}
