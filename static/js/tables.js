// Sorting and filtering. Both live in the address, so that a view can be shared and reloaded.
// A table that shows a page of its rows is arranged by the server, which has them all.
const TYPING_MS = 200;
let typing;

function setting(name) {
  return new URLSearchParams(location.search).get(name);
}

function remember(table, name, value, waitMs = 0) {
  const onServer = table.dataset.sortable === "server";
  const address = new URL(location);
  if (value) address.searchParams.set(name, value);
  else address.searchParams.delete(name);
  if (onServer) address.searchParams.delete("offset");
  history.replaceState(null, "", address);
  arrangeTables();
  if (!onServer) return;
  clearTimeout(typing);
  typing = setTimeout(() => document.dispatchEvent(new Event("changed")), waitMs);
}

function valueOf(cell) {
  if (cell.dataset.value === undefined) return cell.textContent.trim();
  return cell.dataset.value === "" ? null : Number(cell.dataset.value);
}

function sort(table) {
  const key = `${table.id}-sort`;
  const order = Number(setting(key)); // The column from 1, negative for descending.
  const headers = [...table.tHead.rows[0].cells];
  for (const [index, header] of headers.entries()) {
    if (!header.querySelector("button")) {
      const button = document.createElement("button");
      button.append(...header.childNodes);
      button.onclick = () => remember(table, key, Number(setting(key)) === index + 1 ? -index - 1 : index + 1);
      button.id = `${key}-${index + 1}`;
      header.append(button);
    }
    if (Math.abs(order) !== index + 1) header.removeAttribute("aria-sort");
    else header.setAttribute("aria-sort", order > 0 ? "ascending" : "descending");
  }
  if (!headers[Math.abs(order) - 1] || table.dataset.sortable === "server") return;
  const rows = [...table.tBodies[0].rows].map((row) => [valueOf(row.cells[Math.abs(order) - 1]), row]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return Math.sign(order) * (typeof a === "number" ? a - b : a.localeCompare(b));
  });
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

function filter(input) {
  const table = document.getElementById(input.dataset.filter);
  input.oninput = () => remember(table, "filter", input.value, TYPING_MS);
  if (table.tBodies[0].rows.length) input.closest("section").hidden = false;
}

export function arrangeTables() {
  document.querySelectorAll("table[data-sortable]").forEach(sort);
  document.querySelectorAll("[data-filter]").forEach(filter);
}
