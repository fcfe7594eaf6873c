# The node branch, which dials hub.
#   overlay-router check -c branch.yaml
#   overlay-router run -c branch.yaml
name: branch
private_key_file: branch.key # relative to this file; keep it secret

peers:
  - name: hub
    public_key: Dn3Tx24iTteMgVgWJ4fiTc+9lmNASIJG8O2M/WpuCj0=
    # One tunnel for each way to the peer. Pin a tunnel to a link with `interface: wwan0` or `local: ADDRESS`.
    tunnels:
      - name: tunnel1
        remote: hub.example.net:7400

# UDP sent to `listen` comes out of the service on hub, and replies come back.
forwards:
  - name: example
    listen: 127.0.0.1:5000
    peer: hub
    service: example

# Each node routes what it sends. A tighter target gives up some packet order for a lower mean one-way delay.
flows:
  - name: example
    match:
      forward: example
    delay_target: 40ms
