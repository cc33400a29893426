// A chosen file is previewed at once, and stored only when the button is pressed.
import { callApi, showError } from "./api.js";

const COLUMNS = {
  recorded: { id: "Channel", start: "From", end: "To", rate_hz: "Samples/s", runs: "Unbroken runs" },
  epochs: {
    id: "Channel", start: "From", end: "To", latitude: "Latitude, °", longitude: "Longitude, °",
    elevation_m: "Elevation, m", azimuth_deg: "Azimuth, °", dip_deg: "Dip, °", response: "Response",
  },
  events: {
    time: "Time", latitude: "Latitude, °", longitude: "Longitude, °", depth_km: "Depth, km",
    magnitude: "Magnitude", region: "Region",
  },
  visits: {
    sensor: "Sensor", time: "Time", instrument: "Instrument", azimuth_deg: "Found at, °",
    azimuth_after_deg: "Left at, °", declination_deg: "Declination, °", note: "Note",
  },
  layers: { 0: "Top, km", 1: "Vp, km/s" },
};

function element(tag, children, values = {}) {
  const node = Object.assign(document.createElement(tag), values);
  node.append(...children);
  return node;
}

function shown(value) {
  return String(value ?? "–").replace(/^(\d{4}-\d\d-\d\d)T(.{8}(\.\d{1,3})?)\d*Z$/, "$1 $2");
}

function table(columns, rows) {
  const line = (tag, cells) => element("tr", cells.map((cell) => element(tag, [cell])));
  const head = element("thead", [line("th", Object.values(columns))]);
  const body = element("tbody", rows.map((row) => line("td", Object.keys(columns).map((key) => shown(row[key])))));
  const values = { className: "scroll tall", tabIndex: 0, role: "group", ariaLabel: "The first rows" };
  return element("div", [element("table", [head, body])], values);
}

function remarks({ problem, notes }) {
  return [
    ...(problem ? [element("p", [problem], { className: "verdict check" })] : []),
    ...(notes.length ? [element("ul", notes.map((note) => element("li", [note])), { className: "small" })] : []),
  ];
}

function describe(found) {
  const lists = { ...found, layers: found.model?.layers ?? [] };
  return [
    element("p", [element("strong", [`Read as ${found.format}: ${found.summary}.`]), " Not stored yet."]),
    ...remarks(found),
    ...Object.entries(COLUMNS).filter(([key]) => lists[key].length).map(([key, columns]) => table(columns, lists[key])),
  ];
}

export function handleUpload() {
  const form = document.getElementById("upload");
  if (!form) return;
  const { file, day_first: dayFirst, group } = form.elements;
  const [button, preview] = [form.querySelector("button"), document.getElementById("preview")];
  let latest = 0;

  function send(path) {
    const [body] = file.files;
    if (body.size > form.dataset.mostBytes) throw new Error(`it is over ${form.dataset.mostBytes / 1e6} MB, which is the limit`);
    const query = Object.entries({ name: body.name, day_first: dayFirst.value, group: group.value });
    const address = `${form.action}${path}?${new URLSearchParams(query.filter(([, value]) => value))}`;
    return callApi(address, { method: "POST", body, headers: { "Content-Type": "application/octet-stream" } });
  }

  form.addEventListener("change", async ({ target }) => {
    if (target === group) return;
    const mine = ++latest;
    button.hidden = group.parentElement.hidden = form.querySelector(".error").hidden = true;
    preview.replaceChildren(file.files.length ? "Reading…" : "");
    if (!file.files.length) return;
    try {
      const found = await send("/preview");
      if (mine !== latest) return;
      preview.replaceChildren(...describe(found));
      button.hidden = false;
      group.parentElement.hidden = !found.model;
    } catch (error) {
      if (mine !== latest) return;
      preview.replaceChildren();
      showError(form, `Not understood: ${error.message}.`);
    }
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    try {
      const stored = await send("");
      form.reset();
      button.hidden = group.parentElement.hidden = true;
      preview.replaceChildren(element("p", [`Stored: ${stored.summary}.`], { className: "verdict ok" }), ...remarks(stored));
      document.dispatchEvent(new Event("changed"));
    } catch (error) {
      showError(form, `Not saved: ${error.message}.`);
    }
    button.disabled = false;
  });
}
