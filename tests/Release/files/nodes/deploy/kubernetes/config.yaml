name: hub
private_key_file: private.key # from the Secret
listen: 0.0.0.0:7400
http: 0.0.0.0:9740 # for the probes and Prometheus; the Service leaves it out
workers: 1

peers:
  - name: branch
    public_key: PEER_PUBLIC_KEY # replace with the output of: overlay-router pubkey < branch.key

services:
  # A target is an address: that of another container in the pod, as here, or a Service's cluster IP.
  - {name: example, target: "127.0.0.1:5001", allow: [branch]}
