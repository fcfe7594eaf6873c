name: hub
private_key_file: private.key
listen: 127.0.0.1:7400 # reached only across links.yaml
http: 0.0.0.0:9740

peers:
  - name: branch
    public_key: PEER_PUBLIC_KEY # filled in by ./configure

services:
  - {name: voice, target: "127.0.0.1:2112", allow: [branch]}
  - {name: video, target: "127.0.0.1:2112", allow: [branch]}

flows:
  - {name: voice, match: {service: voice}, delay_target: 20ms, deadline: 150ms}
  - {name: video, match: {service: video}, delay_target: 45ms}
