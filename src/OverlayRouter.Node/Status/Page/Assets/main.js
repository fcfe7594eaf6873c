// Asks the node for its figures again and again, whether or not it answers.
import { NodeView } from "./node.js";

const POLL_INTERVAL_MS = 1000;
const TIMEOUT_MS = 4000;

const view = new NodeView(document.body);
const search = view.find("input");
let page = 0;
let timer;
let latestRequest = 0;

/** Gives a listing, or the cause of there being none. */
async function ask() {
  const query = new URLSearchParams({ search: search.value.trim(), page });
  try {
    const response = await fetch(`page/figures.json?${query}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (response.ok) return { listing: await response.json() };
    if (response.status === 403) return { cause: "Refused under this host name. Use localhost or an IP address." };

    // A proxy's error page is no reason to show.
    const reason = response.headers.get("Content-Type")?.startsWith("text/plain") ? `: ${(await response.text()).trim()}` : "";
    return { cause: `The node does not answer with its figures (HTTP ${response.status})${reason}.` };
  } catch {
    return { cause: "The node does not answer." };
  }
}

async function refresh() {
  clearTimeout(timer);
  const request = ++latestRequest;

  // A tab that nobody sees costs the node nothing.
  if (document.hidden) return;

  const { listing, cause } = await ask();
  if (request !== latestRequest) return;

  timer = setTimeout(refresh, POLL_INTERVAL_MS);
  if (listing) {
    page = listing.skipped / listing.peersPerPage;
    view.show(listing);
  } else {
    view.showError(cause);
  }
}

function turnTo(number) {
  page = number;
  refresh();
}

search.addEventListener("input", () => turnTo(0));
view.find(".previous").addEventListener("click", () => turnTo(page - 1));
view.find(".next").addEventListener("click", () => turnTo(page + 1));
document.addEventListener("visibilitychange", refresh);
refresh();
