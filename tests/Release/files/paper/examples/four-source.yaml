# The paper does not print its second network. This one fits its text: the capacities were drawn once from 1 to 5.
# Each flow is offered a fifth more than it can carry, and the buffers give OBP the paper's 1000 packets or so.
time: slotted
buffer: 160
rounds: 600
round_steps: 3000

links:
  - {name: s1-n1, from: s1, to: n1, capacity: 2, up: 80%}
  - {name: s1-n2, from: s1, to: n2, capacity: 5, up: 80%}
  - {name: s2-n2, from: s2, to: n2, capacity: 1, up: 80%}
  - {name: s2-n3, from: s2, to: n3, capacity: 3, up: 80%}
  - {name: s3-n3, from: s3, to: n3, capacity: 1, up: 80%}
  - {name: s3-n4, from: s3, to: n4, capacity: 4, up: 80%}
  - {name: s4-n4, from: s4, to: n4, capacity: 4, up: 80%}
  - {name: s4-n1, from: s4, to: n1, capacity: 4, up: 80%}
  - {name: n1-d, from: n1, to: d, capacity: 4, up: 80%}
  - {name: n1-n5, from: n1, to: n5, capacity: 2, up: 80%}
  - {name: n2-n5, from: n2, to: n5, capacity: 1, up: 80%}
  - {name: n2-n6, from: n2, to: n6, capacity: 4, up: 80%}
  - {name: n3-n6, from: n3, to: n6, capacity: 1, up: 80%}
  - {name: n3-n7, from: n3, to: n7, capacity: 4, up: 80%}
  - {name: n4-n7, from: n4, to: n7, capacity: 4, up: 80%}
  - {name: n4-d, from: n4, to: d, capacity: 5, up: 80%}
  - {name: n5-d, from: n5, to: d, capacity: 1, up: 80%}
  - {name: n6-d, from: n6, to: d, capacity: 4, up: 80%}
  - {name: n7-d, from: n7, to: d, capacity: 3, up: 80%}

flows:
  - {name: f1, from: s1, to: d, arrivals: {rate: 0.62, trials: 4}}
  - {name: f2, from: s2, to: d, arrivals: {rate: 1.58, trials: 4}}
  - {name: f3, from: s3, to: d, arrivals: {rate: 1.92, trials: 4}}
  - {name: f4, from: s4, to: d, arrivals: {rate: 2.54, trials: 4}}

studies:
  - {title: Drops are free, policy: [obp, poc-neural, poc-t], prices: node, bound: 80%}
  - {title: A drop costs 300, policy: poc-neural, prices: node, bound: 80%, drop_cost: 300}
