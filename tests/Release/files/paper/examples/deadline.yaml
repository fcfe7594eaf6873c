# The three-link network, where a packet is worthless after one unit of time.
time: uniformised
buffer: 30
rounds: 300

links:
  - {name: link-1, from: s1, to: d, rate: 7}
  - {name: link-2, from: [s1, s2], to: d, rate: 6}
  - {name: link-3, from: s2, to: d, rate: 7}

flows:
  - {name: f1, from: s1, to: d, arrivals: {rate: 10}}
  - {name: f2, from: s2, to: d, arrivals: {rate: 10}}

studies:
  - {title: Timely throughput, policy: [obp, poc-deadline], deadline: 1, arrival_rate: [6, 8, 10, 12, 14]}
