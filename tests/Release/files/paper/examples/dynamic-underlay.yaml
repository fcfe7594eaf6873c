# Two flows meet at node m, and the underlay shares and routes by the lengths of its queues.
time: uniformised
buffer: 12

links:
  - {name: own-1, from: s1, to: d, rate: 2}
  - {name: own-2, from: s2, to: d, rate: 2}
  - {name: up, from: [s1, s2], to: m, rate: 16}
  - {name: quick, from: m, to: d, rate: 8}
  - {name: slow, from: m, to: d, rate: 6}

flows:
  - {name: f1, from: s1, to: d, arrivals: {rate: 5}}
  - {name: f2, from: s2, to: d, arrivals: {rate: 4}}

studies:
  - {title: Longest queue first, policy: [obp, poc], underlay: longest-queue-first, bound: 90%}
  - {title: Backpressure, policy: [obp, poc], underlay: backpressure, bound: 90%}
