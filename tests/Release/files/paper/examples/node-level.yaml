# Two prices, one for each node, in place of four for the links.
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
  - {title: Prices for links, policy: [obp, poc], bound: 80%}
  - {title: Prices for nodes, policy: poc, bound: 80%, prices: node}
