// Sorting and filtering. Both live in the address, so that a view can be shared and reloaded.

function setting(name) {
  return new URLSearchParams(location.search).get(name);
}

function remember(name, value) {
  const address = new URL(location);
  if (value) address.searchParams.set(name, value);
  else address.searchParams.delete(name);
  history.replaceState(null, "", address);
  arrangeTables();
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
      button.onclick = () => remember(key, Number(setting(key)) === index + 1 ? -index - 1 : index + 1);
      header.append(button);
    }
    if (Math.abs(order) !== index + 1) header.removeAttribute("aria-sort");
    else header.setAttribute("aria-sort", order > 0 ? "ascending" : "descending");
  }
  if (!headers[Math.abs(order) - 1]) return;
  const rows = [...table.tBodies[0].rows].map((row) => [valueOf(row.cells[Math.abs(order) - 1]), row]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return Math.sign(order) * (typeof a === "number" ? a - b : a.localeCompare(b));
  });
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

function filter(input) {
  const wanted = setting("filter") ?? "";
  if (input.value !== wanted) input.value = wanted;
  input.oninput = () => remember("filter", input.value);
  const rows = document.getElementById(input.dataset.filter).tBodies[0].rows;
  for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(wanted.toLowerCase());
  if (rows.length) input.closest("section").hidden = false;
}

export function arrangeTables() {
  document.querySelectorAll("table[data-sortable]").forEach(sort);
  document.querySelectorAll("[data-filter]").forEach(filter);
}
