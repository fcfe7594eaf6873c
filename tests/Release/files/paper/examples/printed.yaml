# A network small enough for Q-learning as the paper prints it: 16 states.
time: uniformised
buffer: 3
rounds: 300

links:
  - {name: slow, from: s, to: d, rate: 1}
  - {name: quick, from: s, to: d, rate: 8}

flows:
  - {name: f, from: s, to: d, arrivals: {rate: 3}}

studies:
  - {title: Sixteen states, policy: [obp, optimum, poc-printed], bound: 80%}
