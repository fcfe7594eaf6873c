name: branch
private_key_file: private.key
http: 0.0.0.0:9740

peers:
  - name: hub
    public_key: PEER_PUBLIC_KEY # filled in by ./configure
    tunnels: # the ports of links.yaml
      - {name: fibre, remote: "hub:7501"}
      - {name: lte, remote: "hub:7502"}
      - {name: satellite, remote: "hub:7503"}

forwards:
  - {name: voice, listen: "0.0.0.0:5004", peer: hub, service: voice}
  - {name: video, listen: "0.0.0.0:5006", peer: hub, service: video}

flows:
  - {name: voice, match: {forward: voice}, delay_target: 20ms, deadline: 150ms}
  - {name: video, match: {forward: video}, delay_target: 45ms}
