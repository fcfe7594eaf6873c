# The keys of the release that none of its paper files has, in a network that is quick to run.
time: uniformised
buffer: 5
rounds: 4
round_steps: 500
links:
  - {name: fibre, from: home, to: office, rate: 7}
  - {name: lte, from: home, to: office, rate: 3}
flows:
  - name: video
    from: home
    to: office
    arrivals: {rate: 6}
    uses: [{link: fibre, weight: 2, share: 1}]
studies:
  - {title: The bound, policy: [obp, poc], bound: [4, 3], deadline: 1}
