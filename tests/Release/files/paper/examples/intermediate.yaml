# Node m sends half of its packets down its slow link, unless the overlay controls it.
time: uniformised
buffer: 12
rounds: 500

links:
  - {name: up, from: s, to: m, rate: 10}
  - {name: direct, from: s, to: d, rate: 2}
  - {name: quick, from: m, to: d, rate: 6}
  - {name: slow, from: m, to: d, rate: 3}

flows:
  - {name: f, from: s, to: d, arrivals: {rate: 6}}

studies:
  - {title: The underlay routes at m, policy: [obp, optimum, poc], bound: 4}
  - {title: The overlay routes at m, policy: [optimum, poc, poc-printed], bound: 4, controllable: m}
