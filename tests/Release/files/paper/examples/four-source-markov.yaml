# The network of four-source.yaml. Each flow swings between half and one and a half times its rate there.
time: slotted
buffer: 160
rounds: 1500
round_steps: 2000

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
  - {name: f1, from: s1, to: d, arrivals: [{rate: 0.31, trials: 4, lasts: 100}, {rate: 0.93, trials: 4, lasts: 100}]}
  - {name: f2, from: s2, to: d, arrivals: [{rate: 0.79, trials: 4, lasts: 100}, {rate: 2.37, trials: 4, lasts: 100}]}
  - {name: f3, from: s3, to: d, arrivals: [{rate: 0.96, trials: 4, lasts: 100}, {rate: 2.88, trials: 4, lasts: 100}]}
  - {name: f4, from: s4, to: d, arrivals: [{rate: 1.27, trials: 4, lasts: 100}, {rate: 3.81, trials: 4, lasts: 100}]}

studies:
  - {title: Drops are free, policy: [obp, poc-neural, poc-t], prices: node, bound: 80%}
  - {title: A drop costs 300, policy: poc-neural, prices: node, bound: 80%, drop_cost: 300}
