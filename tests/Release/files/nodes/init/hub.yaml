# The node hub, which waits for branch.
#   overlay-router check -c hub.yaml
#   overlay-router run -c hub.yaml
name: hub
private_key_file: hub.key # relative to this file; keep it secret

# Let UDP to this port through the firewall. On a host without IPv6, keep only IPv4 addresses here.
listen:
  - 0.0.0.0:7400
  - '[::]:7400'

# The status page, /metrics, /healthz and /readyz; or off.
http: 127.0.0.1:9740

# The tunnels are learnt from the peer that dials them.
peers:
  - name: branch
    public_key: +xF9oopSPHkoQKLXjU2BjJX2Lzbga/C1kTyT72D0NUk=

# Peers reach these targets through this node, and nothing else.
services:
  - name: example
    target: 127.0.0.1:5001
    allow: [branch]

# Each node routes what it sends. A tighter target gives up some packet order for a lower mean one-way delay.
flows:
  - name: example
    match:
      service: example
    delay_target: 40ms
