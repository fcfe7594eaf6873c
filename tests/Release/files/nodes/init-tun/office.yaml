# The node office, which waits for van.
#   overlay-router check -c office.yaml
#   overlay-router run -c office.yaml
name: office
private_key_file: office.key # relative to this file; keep it secret

# The node makes this device, with its address and routes, which needs CAP_NET_ADMIN.
tun:
  address: 10.99.0.1/24

# Let UDP to this port through the firewall. On a host without IPv6, keep only IPv4 addresses here.
listen:
  - 0.0.0.0:7401
  - '[::]:7401'

# The status page, /metrics, /healthz and /readyz; or off.
http: 127.0.0.1:9740

# The tunnels are learnt from the peer that dials them.
peers:
  - name: van
    public_key: JicdLISkcusKget/1F5DBWumU4uu02ccm5ycbBWgLg4=
    # Routed to this peer, and the only sources accepted from it. Add the subnets behind it.
    allowed_ips:
      - 10.99.0.2

# Peers reach these targets through this node, and nothing else.
services:
  - name: example
    target: 192.0.2.9:6001
    allow: [van]

# Each node routes what it sends. A tighter target gives up some packet order for a lower mean one-way delay.
flows:
  - name: example
    match:
      service: example
    delay_target: 40ms
