# The three-link network with a bound for each flow. A drop has a cost, so each flow spends all of its bound.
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
  - {title: A bound for each flow, policy: [obp, poc], flow_bounds: [19, 26], drop_cost: 100}
