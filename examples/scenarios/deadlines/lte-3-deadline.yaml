# The reference scenario lte-3, with a deadline.
# The traces are those of Mahimahi (Winstein, Sivaraman and Balakrishnan, NSDI 2013): name their folder with --traces.
warmup: 4s
duration: 120s

links:
  - {name: verizon, trace: Verizon-LTE-short.up, delay: 20ms, buffer: 1s}
  - {name: t-mobile, trace: TMobile-LTE-short.up, delay: 30ms, buffer: 1s}
  - {name: att, trace: ATT-LTE-driving-2016.up, delay: 25ms, buffer: 1s}

tunnels:
  - {name: verizon, path: verizon, listen: "127.0.0.1:7501", target: "127.0.0.1:7400"}
  - {name: t-mobile, path: t-mobile, listen: "127.0.0.1:7502", target: "127.0.0.1:7400"}
  - {name: att, path: att, listen: "127.0.0.1:7503", target: "127.0.0.1:7400"}

sources:
  - name: branch
    flows:
      - name: camera
        traffic: video
        rate: 3Mbit/s
        delay_target: 40ms
        deadline: 150ms
