# The node van, which dials office.
#   overlay-router check -c van.yaml
#   overlay-router run -c van.yaml
name: van
private_key_file: van.key # relative to this file; keep it secret

# The node makes this device, with its address and routes, which needs CAP_NET_ADMIN.
tun:
  address: 10.99.0.2/24

peers:
  - name: office
    public_key: pD+90HnS1pdLY1zzRknqxScCeFUeqBKaTUecexUYr2c=
    # Routed to this peer, and the only sources accepted from it. Add the subnets behind it.
    allowed_ips:
      - 10.99.0.1
    # One tunnel for each way to the peer. Pin a tunnel to a link with `interface: wwan0` or `local: ADDRESS`.
    tunnels:
      - name: eth0-1
        remote: 192.0.2.1:7401
        interface: eth0
      - name: eth0-2
        remote: '[2001:db8::1]:7401'
        interface: eth0
      - name: wwan0-3
        remote: 192.0.2.1:7401
        interface: wwan0
      - name: wwan0-4
        remote: '[2001:db8::1]:7401'
        interface: wwan0

# UDP sent to `listen` comes out of the service on office, and replies come back.
forwards:
  - name: example
    listen: 127.0.0.1:6000
    peer: office
    service: example

# Each node routes what it sends. A tighter target gives up some packet order for a lower mean one-way delay.
flows:
  - name: example
    match:
      forward: example
    delay_target: 40ms
