// Keeps an open page current: while a pass moves, the parts marked data-live are fetched again.
import { prefix } from "./api.js";

const BUSY_MS = 3000;
const IDLE_MS = 20000;
const STALE_MS = 600000; // So that a screen on a wall learns of an overdue pass.
const served = new Map();
const edited = new WeakSet();
let turns = 0;
let shown = 0;

async function refresh(prepare) {
  const [address, turn] = [location.href, ++turns];
  const response = await fetch(address);
  if (!response.ok) return;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (new URL(address).search !== location.search) return; // Another view has been asked for.
  if (turn < shown) return; // A later answer has overtaken it.
  shown = turn;
  const prepared = [];
  for (const part of document.querySelectorAll("[data-live]")) {
    const html = page.getElementById(part.id)?.innerHTML;
    Object.assign(part.dataset, page.getElementById(part.id)?.dataset);
    if (html === undefined || html === served.get(part.id) || edited.has(part)) continue;
    served.set(part.id, html);
    part.querySelectorAll(".js-plotly-plot").forEach((canvas) => Plotly.purge(canvas));
    const focused = part.contains(document.activeElement) && document.activeElement.id;
    const across = part.querySelector(".scroll")?.scrollLeft;
    part.innerHTML = html;
    prepared.push(prepare(part));
    part.querySelector(".scroll")?.scrollTo({ left: across });
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }
  await Promise.all(prepared);
}

export function keepCurrent(prepare) {
  for (const part of document.querySelectorAll("[data-live]")) {
    served.set(part.id, part.innerHTML);
    // Typing is never overwritten. What is marked data-kept restores itself.
    part.addEventListener("input", ({ target }) => "kept" in target.dataset || edited.add(part));
  }
  const activity = document.getElementById("activity");
  if (!activity) return;
  let last;
  let refreshed = Date.now();

  async function poll() {
    let busy = true;
    try {
      const response = await fetch(`${prefix}/api/v1/runs?limit=3`);
      if (response.status === 401) return location.reload();
      const { items } = await response.json();
      const open = items.findLast((run) => run.state !== "finished");
      const building = document.querySelector("[data-busy]") !== null;
      const watched = document.querySelector("[data-watched]") !== null; // It changes between passes.
      const state = JSON.stringify(items);
      // A pass that ended just now may have ended after this page was rendered.
      const recent = Date.now() - Date.parse(items[0]?.finished_at) < 5000;
      activity.hidden = !open;
      activity.textContent = open ? `Computing: ${open.done + open.failed} of ${open.due + open.deferred}` : "";
      if (last === undefined ? recent : state !== last || building || watched || Date.now() - refreshed > STALE_MS) {
        await refresh(prepare);
        refreshed = Date.now();
      }
      last = state;
      busy = Boolean(open) || building || document.querySelector(".start") !== null;
    } catch {
      activity.hidden = false;
      activity.textContent = "No connection: this page may be out of date";
    }
    setTimeout(poll, busy ? BUSY_MS : IDLE_MS);
  }
  document.addEventListener("changed", ({ detail: waits = [] }) => waits.push(refresh(prepare)));
  poll();
}
