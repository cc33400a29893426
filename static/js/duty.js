// Ticking findings and acting on them, by mouse or by keys. The list is redrawn under the analyst's
// hands, so the ticks and the place in it are kept here.
import { callApi, prefix, role, showError } from "./api.js";
import { drawFigures } from "./figures.js";

const WEEK_MS = 7 * 86400e3;
const YEAR_S = 365 * 86400;
const KEYS = { a: "acknowledged", s: "snooze", r: "resolved", d: "dismissed", e: "evidence", f: "sheet" };
const FIELDS = { t: "assignee", n: "note" };

const list = document.getElementById("duty");
const form = document.getElementById("actions");
const ticked = new Set();
let current; // The id of the finding that last had the focus.

const rows = () => [...list.querySelectorAll("[data-finding]")];
const boxOf = (row) => row.querySelector("input[data-kept]");
const idOf = (row) => Number(row.dataset.finding);
const focus = (row) => row?.querySelector("a").focus();

export function showTicks() {
  if (!list) return;
  const tickable = rows().filter(boxOf);
  const shown = new Set(tickable.map(idOf));
  for (const id of ticked) if (!shown.has(id)) ticked.delete(id);
  for (const row of tickable) boxOf(row).checked = ticked.has(idOf(row));
  for (const row of rows()) row.classList.toggle("current", idOf(row) === current);
  document.getElementById("ticked").textContent = ticked.size ? `${ticked.size} ticked` : "Tick all";
  Object.assign(document.getElementById("tick-all"), {
    checked: ticked.size > 0 && ticked.size === shown.size,
    indeterminate: ticked.size > 0 && ticked.size < shown.size,
  });
}

function remember(since, now) {
  const { cookie } = list.dataset;
  if (cookie) document.cookie = `${cookie}=${since}_${now}; path=${prefix}/; max-age=${YEAR_S}; samesite=lax`;
}

function refreshed() {
  const waits = [];
  document.dispatchEvent(new CustomEvent("changed", { detail: waits }));
  return Promise.all(waits);
}

async function toggleEvidence(row) {
  const panel = row.querySelector(".evidence");
  panel.hidden = !panel.hidden;
  row.querySelector("[data-act=evidence]").setAttribute("aria-expanded", !panel.hidden);
  if (panel.hidden || panel.childElementCount) return;
  const response = await fetch(`${prefix}/findings/${idOf(row)}`);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!response.ok) throw new Error(`the server answers ${response.status}`);
  panel.append(...page.getElementById("evidence").children);
  await drawFigures(panel);
}

function openSheet(chosen) {
  const stations = new Set(chosen.map((row) => row.dataset.station).filter(Boolean));
  location.assign(`${prefix}/field-sheet?${new URLSearchParams([...stations].map((id) => ["station", id]))}`);
}

async function change(action, chosen) {
  const { assignee, note } = form.elements;
  if (!chosen.length) throw new Error("tick a finding first");
  const name = assignee.value.trim();
  const [values, done] = {
    assign: [{ assignee: name || null }, name ? `assigned to ${name}` : "no longer assigned"],
    snooze: [{ snoozed_until: new Date(Date.now() + WEEK_MS).toISOString() }, "snoozed for a week"],
    note: [{}, "given the note"],
  }[action] ?? [{ state: action }, action];
  const ids = chosen.map(idOf);
  const order = rows().map(idOf);
  const body = JSON.stringify({ ids, note: note.value, ...values });
  await callApi(`${prefix}/api/v1/findings`, { method: "PATCH", body, headers: { "Content-Type": "application/json" } });
  note.value = "";
  const isJudged = action !== "assign" && action !== "note";
  if (isJudged) ids.forEach((id) => ticked.delete(id));
  await refreshed();
  form.querySelector(".done").textContent = `${ids.length} finding${ids.length > 1 ? "s" : ""} ${done}.`;
  const onward = order.slice(order.indexOf(ids[0])).filter((id) => !isJudged || !ids.includes(id));
  const next = [...onward, ...order.reverse()].map((id) => document.getElementById(`finding-${id}`)).find(Boolean);
  next?.focus({ preventScroll: true });
}

// A row's own button acts on that row. All else acts on those ticked, or on the current one.
async function act(action, row) {
  form.querySelector(".error").hidden = true;
  form.querySelector(".done").textContent = "";
  const chosen = row ? [row] : rows().filter((each) => (ticked.size ? ticked.has(idOf(each)) : idOf(each) === current));
  try {
    if (action === "evidence") await toggleEvidence(row);
    else if (action === "sheet") openSheet(chosen);
    else if (action === "seen") {
      const { asOf } = document.getElementById("duty-rows").dataset;
      remember(asOf, asOf);
      await refreshed();
    } else if (role !== "viewer") await change(action, chosen);
  } catch (error) {
    showError(form, `Not done: ${error.message}.`);
  }
}

function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches("input:not([type=checkbox]), select, textarea")) {
    if (target.form !== form) return;
    if (key === "Escape") focus(rows().find((row) => idOf(row) === current));
    if (key === "Enter") act(target.name === "note" ? "note" : "assign");
    return;
  }
  const row = target.closest("[data-finding]");
  if (key === "j" || key === "k") focus(rows()[row ? rows().indexOf(row) + (key === "j" ? 1 : -1) : 0]);
  else if (!row || event.repeat) return; // A stray key changes nothing, and a held one acts once.
  else if (key === "x") boxOf(row)?.click();
  else if (key === "w") row.querySelector("[data-waveforms]")?.click();
  else if (key in FIELDS) form.elements[FIELDS[key]].select();
  else if (key in KEYS) act(KEYS[key], key === "e" ? row : undefined);
  else return;
  if (key in FIELDS) form.elements[FIELDS[key]].focus();
  event.preventDefault();
}

export function handleDuty() {
  if (!list) return;
  remember(list.dataset.since, document.getElementById("duty-rows").dataset.asOf);
  form.addEventListener("submit", (event) => event.preventDefault());
  document.addEventListener("keydown", onKey);
  list.addEventListener("focusin", ({ target }) => {
    const row = target.closest("[data-finding]");
    if (!row) return;
    current = idOf(row);
    for (const each of rows()) each.classList.toggle("current", each === row);
  });
  list.addEventListener("click", ({ target }) => {
    if (target.dataset.act) act(target.dataset.act, target.closest("[data-finding]") ?? undefined);
  });
  list.addEventListener("change", ({ target }) => {
    if (target.type !== "checkbox") return;
    const own = target.id === "tick-all" ? rows().filter(boxOf) : [target.closest("[data-finding]")];
    for (const row of own) ticked[target.checked ? "add" : "delete"](idOf(row));
    showTicks();
  });
}
