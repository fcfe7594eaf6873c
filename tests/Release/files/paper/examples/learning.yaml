# The three-link network: how near each learner comes to the optimum in 20 million events, at two loads.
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
  - {title: Learners, policy: [obp, optimum, poc, poc-printed], bound: 37}
  - {title: Learners at 60% load, policy: [obp, optimum, poc, poc-printed, poc-neural], bound: 4.2, load: 60%, rounds: 500}
