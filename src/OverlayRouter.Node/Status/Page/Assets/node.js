import * as format from "./format.js";
import { Timeline } from "./history.js";
import { PeerView } from "./peer.js";
import { View, ViewList, fromTemplate } from "./view.js";

const PRICED_POLICIES = ["poc-t", "poc-t-paper"];

/** The whole page. */
export class NodeView extends View {
  #timeline = new Timeline();
  #peers = new ViewList(this.find(".peers"), PeerView);
  #drops = new ViewList(this.find(".drops tbody"), DropView);
  #name = "OverlayRouter";
  #answeredAt = null;

  show(listing) {
    const { node } = listing;
    this.#name = node.name;
    this.#answeredAt = new Date();
    this.#timeline.advance(node);
    this.#showConnection("Live", "good", "");
    this.write(".node-name", node.name);
    this.write(".about", `OverlayRouter node, policy ${node.policy}, read every ${node.intervalSeconds} s`);
    this.root.classList.toggle("unpriced", !PRICED_POLICIES.includes(node.policy));

    this.#showTotals(node.totals);
    this.#showRange(listing);
    this.#peers.show(node.peers, this.#timeline);
    this.reveal(".no-peers", node.totals.peers.all === 0);

    this.#drops.show(node.drops.map((drop) => ({ name: drop.reason, ...drop })));
    this.reveal(".drops table", node.drops.length > 0);
    this.reveal(".no-drops", node.drops.length === 0);
    this.reveal("main", true);
  }

  showError(cause) {
    const age = this.#answeredAt ? ` The figures below are from ${this.#answeredAt.toLocaleString()}.` : "";
    this.#showConnection("No answer", "bad", `${cause}${age} This page keeps trying.`);
  }

  #showConnection(state, tone, warning) {
    document.title = `${this.#name}: ${state}`;
    this.judge(".connection", state, tone);
    this.reveal(".connection", true);
    this.write(".silence", warning);
    this.root.classList.toggle("stale", warning !== "");
  }

  #showTotals({ targets, tunnels, peers, bytesPerSecond }) {
    this.judge(".targets-met", ...tally(targets, "Idle"));
    this.judge(".tunnels-up", ...tally(tunnels, "None"));
    this.judge(".peers-reached", ...tally(peers, "None"));
    this.write(".sending", format.bitRate(bytesPerSecond));
  }

  #showRange({ node, matches, skipped, peersPerPage }) {
    const last = skipped + node.peers.length;
    const range = `${format.count(skipped + 1)}–${format.count(last)} of ${format.count(matches)}, those in trouble first`;
    this.reveal("nav", node.totals.peers.all > peersPerPage || this.find("input").value !== "");
    this.write(".range", matches > 0 ? range : "No peer has such a name");
    this.find(".previous").disabled = skipped === 0;
    this.find(".next").disabled = last >= matches;
  }
}

class DropView extends View {
  constructor() {
    super(fromTemplate("drop"));
  }

  show({ reason, packets, perSecond }) {
    this.write(".reason", reason);
    this.write(".drop-rate", format.perSecond(perSecond));
    this.write(".drop-count", format.count(packets));
  }
}

function tally({ good, all }, whenEmpty) {
  if (all === 0) return [whenEmpty, "quiet"];
  return [`${format.count(good)} of ${format.count(all)}`, good === all ? "good" : good === 0 ? "bad" : "warning"];
}
