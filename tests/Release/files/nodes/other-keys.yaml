# The keys and values of the release that none of its examples has. The keys protect nothing.
name: hub
private_key: AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE=
listen: 192.0.2.1:7400
http: off
control_socket: /run/hub.sock
policy: poc-t-paper
workers: 2
log: {level: warning, format: json}
offload: {udp_send: false, udp_receive: false, tun_tcp: false, tun_udp: false}
tun: {name: bond0, address: 10.99.0.1/24, mtu: 1300}
peers:
  - name: branch
    public_key: y38zhUxMGhNRhxgxfoi2GD9RtXyx9a0p6NWvdrk41VM=
    preshared_key: AgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgI=
    relay: true
    tunnels:
      - {name: v6, remote: "[2001:db8::2]:7400", local: "[2001:db8::1]:7401"}
  - name: van
    public_key: gAo8TJ23HC9VDTWAjQERsGWBvgINXwVIk7msVUNR2Cw=
    preshared_key_file: van.psk
flows:
  - name: named
    match: {protocol: [icmp, icmpv6, tcp, sctp], destination: [198.51.100.0/24, "2001:db8::/32"]}
    delay_target: 0.5s
    budget: own
  - {name: numbered, match: {protocol: 47, dscp: [cs1, 46]}, delay_target: 2500us}
