# The three-link network with a fixed budget for each link, and so with no replicator.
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
  - {title: Link 2 is kept short, policy: [obp, poc], link_budgets: [20, 3, 20]}
  - {title: Links 1 and 3 are kept short, policy: [obp, poc], link_budgets: [8, 30, 8]}
