# The paper's first network. Each source has a link of its own, and half of link 2.
time: uniformised
buffer: 30
round_steps: 30000

links:
  - {name: link-1, from: s1, to: d, rate: 7}
  - {name: link-2, from: [s1, s2], to: d, rate: 6}
  - {name: link-3, from: s2, to: d, rate: 7}

flows:
  - {name: f1, from: s1, to: d, arrivals: {rate: 10}}
  - {name: f2, from: s2, to: d, arrivals: {rate: 10}}

studies:
  - {title: The bound, policy: [obp, optimum, poc, poc-t], bound: [60, 50, 45, 40, 37, 35, 30, 25]}
  - {title: The arrival rate, policy: [obp, optimum, poc, poc-t], bound: 37, arrival_rate: [6, 7, 8, 9, 10]}
  - {title: The bound when a drop costs 100, policy: [obp, poc], bound: [60, 55, 50, 45, 40, 35], drop_cost: 100}
