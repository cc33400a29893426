// Picks on a record section: drag one to move it, or click a trace to add the chosen phase.
import { callApi, prefix } from "./api.js";

const VIEW = `view ${location.pathname}`;

async function save(canvas, { address, start }, sensor, phase, seconds) {
  const time = new Date(1000 * (start + seconds)).toISOString();
  const error = document.getElementById("pick-error");
  try {
    const body = JSON.stringify({ sensor, phase, time });
    await callApi(prefix + address, { method: "PUT", headers: { "Content-Type": "application/json" }, body });
    sessionStorage.setItem(VIEW, JSON.stringify(canvas.layout.xaxis.range));
    return location.reload();
  } catch ({ message }) {
    error.textContent = `Not saved: ${message}.`;
  }
  error.hidden = false;
  await Plotly.relayout(canvas, { shapes: structuredClone(canvas.saved) });
}

export function editPicks(canvas, picks) {
  canvas.saved = structuredClone(canvas.layout.shapes ?? []);
  const view = sessionStorage.getItem(VIEW);
  sessionStorage.removeItem(VIEW);
  if (view) Plotly.relayout(canvas, { "xaxis.range": JSON.parse(view) });

  canvas.on("plotly_relayout", (change) => {
    const at = Object.keys(change)[0]?.match(/^shapes\[(\d+)]/)?.[1];
    if (at === undefined) return;
    const { x0, x1, name } = canvas.layout.shapes[at];
    const was = canvas.saved[at].x0;
    // A line that is held by one end moves only that end.
    save(canvas, picks, ...name.split(" "), Math.abs(x0 - was) > Math.abs(x1 - was) ? x0 : x1);
  });
  canvas.on("plotly_click", ({ points: [point] }) => {
    const phase = document.querySelector("input[name=adds]:checked")?.value;
    if (phase && point.data.meta) save(canvas, picks, point.data.meta, phase, point.x);
  });
}
