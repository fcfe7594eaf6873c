# shellcheck shell=bash
# deploy/netem/testbed on a kernel that has netem, with its default links: near, middle and far.

testbed() { /mnt/testbed "$@"; }

# Usage: expect_round_trip ADDRESS LEAST. A busy machine only adds delay, so on any machine no ping is quicker than its link.
expect_round_trip() {
  local times
  times=$(testbed exec branch ping -q -c 50 -i 0.05 "$1" | grep -oP ' = \K[0-9.]+/[0-9.]+/[0-9.]+')
  echo "  round trip to $1, least/mean/most: $times ms"
  ((${times%%.*} >= $2))
}

# Usage: expect_qdisc LINK PATTERN. What the kernel has been told, for both directions of the link.
expect_qdisc() {
  equal "$({ tc -n overlay-left qdisc show && tc -n overlay-right qdisc show; } | grep -cE " dev $1-[hb] .* $2( |$)")" 2
}

sent_on() { testbed status --json | jq ".peers[0].tunnels[] | select(.name == \"$1\") | .sent_packets"; }

# Usage: expect_overlay_on LINK LEAST. Most of the 50 pings take that link.
expect_overlay_on() {
  local before sent
  before=$(sent_on "$1")
  expect_round_trip 10.99.0.1 "$2"
  sent=$(($(sent_on "$1") - before))
  echo "  $sent packets took $1"
  ((sent > 25))
}

tunnel_is() { testbed status --json | jq --exit-status ".peers[0].tunnels[] | select(.name == \"$1\") | $2" >/dev/null; }

show_estimates() {
  local each='.peers[0].tunnels[] | "\(.name) \(.delay_seconds * 1e4 | round / 10) ms"'
  echo "  one way, as the node sees it: $(testbed status --json | jq --raw-output "[$each] | join(\", \")")"
}

the_test_bed_uses_netem() {
  testbed up >up.log
  grep -qx 'Links, by tbf and netem:' up.log
}

each_link_has_its_delay() {
  expect_qdisc near 'delay 10ms rate'
  expect_round_trip 10.71.1.1 20
  expect_qdisc middle 'delay 30ms rate'
  expect_round_trip 10.71.2.1 60
  expect_qdisc far 'delay 60ms rate'
  expect_round_trip 10.71.3.1 120
}

the_overlay_takes_the_quickest_link() {
  expect_overlay_on near 20
  show_estimates
}

it_leaves_a_link_that_becomes_slow() {
  testbed set near delay=100ms >/dev/null
  expect_qdisc near 'delay 100ms rate'
  expect_round_trip 10.71.1.1 200
  expect_overlay_on middle 60
  show_estimates
}

it_leaves_a_link_that_goes_down() {
  testbed set middle down >/dev/null
  eventually tunnel_is middle '.up | not'
  expect_overlay_on far 120
}

loss_and_jitter_take_effect_and_can_be_taken_back() {
  local received
  testbed set middle up loss=30% jitter=20ms >/dev/null
  received=$(testbed exec branch ping -q -c 200 -i 0.02 10.71.2.1 | grep -oP '\d+(?= received)')
  echo "  $received of 200 pings return through 30% of loss each way"
  ((received > 60 && received < 140))
  expect_qdisc middle 'delay 40ms +10ms loss 30%'
  expect_round_trip 10.71.2.1 61
  testbed set middle loss=0% jitter=0ms >/dev/null
  testbed exec branch ping -q -c 50 -i 0.02 10.71.2.1 | grep -F ' 50 received' >/dev/null
}

a_rate_holds() {
  local kilobits
  testbed set near rate=2Mbit/s delay=10ms >/dev/null
  testbed exec hub iperf3 --server --daemon --one-off
  eventually bash -c '/mnt/testbed exec hub ss -tln | grep -q :5201'
  kilobits=$(testbed exec branch iperf3 --client 10.71.1.1 --time 5 --json | jq '.end.sum_received.bits_per_second / 1e3 | floor')
  echo "  TCP gets $kilobits kbit/s through 2 Mbit/s"
  expect_qdisc near 'rate 2Mbit'
  ((kilobits > 0 && kilobits <= 2000))
}

nothing_is_left_of_the_test_bed() {
  testbed down
  fails compgen -G '/run/netns/overlay-*'
  fails pgrep overlay-router
}

check_netem() {
  check the_test_bed_uses_netem
  check each_link_has_its_delay
  check the_overlay_takes_the_quickest_link
  check it_leaves_a_link_that_becomes_slow
  check it_leaves_a_link_that_goes_down
  check loss_and_jitter_take_effect_and_can_be_taken_back
  check a_rate_holds
  check nothing_is_left_of_the_test_bed
}
