# The three-link network, solved with every rate known.
time: uniformised
buffer: 30

links:
  - {name: link-1, from: s1, to: d, rate: 7}
  - {name: link-2, from: [s1, s2], to: d, rate: 6}
  - {name: link-3, from: s2, to: d, rate: 7}

flows:
  - {name: f1, from: s1, to: d, arrivals: {rate: 10}}
  - {name: f2, from: s2, to: d, arrivals: {rate: 10}}

studies:
  - {title: Drops are free, policy: [obp-exact, optimum], load: [60%, 80%, 90%, 100%]}
  - {title: A drop costs 100000, policy: optimum, drop_cost: 100000}
