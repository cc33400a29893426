// Draws the figures that a page carries as JSON, in the page's own colours.
import { prefix, role } from "./api.js";
import { downloadFigure } from "./download.js";
import { fitMap, furnishMap } from "./maps.js";
import { editPicks } from "./picks.js";
import { editWindow } from "./window.js";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  topojsonURL: `${prefix}/static/maps/`,
  modeBarButtons: [["toImage", "resetViews"]],
  toImageButtonOptions: { scale: 2, filename: "stationwatch" },
};

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

function template() {
  const lines = { gridcolor: colour("--rule"), linecolor: colour("--rule") };
  const axis = { ...lines, zerolinecolor: colour("--coast"), automargin: true, title: { standoff: 8 } };
  return {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("--ink") },
      paper_bgcolor: colour("--card"),
      plot_bgcolor: colour("--card"),
      margin: { l: 56, r: 12, t: 30, b: 44 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: "rgba(0,0,0,0)" },
      modebar: { orientation: "v", bgcolor: "rgba(0,0,0,0)", color: colour("--muted"), activecolor: colour("--ink") },
      hovermode: "closest",
      xaxis: axis,
      yaxis: axis,
      polar: { bgcolor: colour("--card"), angularaxis: lines, radialaxis: { ...lines, showline: false } },
      geo: {
        bgcolor: colour("--card"),
        showframe: false,
        showland: true,
        landcolor: colour("--land"),
        showocean: true,
        oceancolor: colour("--sea"),
        showcountries: true,
        countrycolor: colour("--coast"),
        coastlinecolor: colour("--coast"),
        coastlinewidth: 0.7,
        countrywidth: 0.5,
      },
    },
  };
}

// A long record is thinned for drawing, so a closer look is asked of the server.
function zoom(page, change) {
  const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (ends.includes(undefined)) return;
  const [start, end] = ends.map((text) => Date.parse(`${text.replace(" ", "T")}${text.length > 10 ? "Z" : ""}`));
  const address = new URL(prefix + page, location);
  address.searchParams.set("start", new Date(start).toISOString());
  address.searchParams.set("length_s", Math.min(Math.max((end - start) / 1000, 0.1), 172800));
  location.assign(address);
}

let plotly;

// It is 5 MB, so a page without figures does not load it.
function loadPlotly() {
  return (plotly ??= new Promise((onload, onerror) => {
    const src = `${prefix}/static/plotly.min.js`;
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }));
}

async function draw(element) {
  await loadPlotly();
  const text = element.querySelector("script").textContent;
  const figure = JSON.parse(text.replace(/var\((--\w+)\)/g, (_, name) => colour(name)));
  const canvas = element.querySelector(".canvas");
  element.querySelector("[data-download]").onclick = () =>
    downloadFigure(figure, canvas.getAttribute("aria-label"));
  const picks = role !== "viewer" && figure.layout.meta?.picks;
  const form = document.getElementById(figure.layout.meta?.window);
  if (figure.layout.geo) fitMap(figure.layout, canvas);
  await Plotly.newPlot(canvas, figure.data, { ...figure.layout, template: template() }, { ...CONFIG, edits: { shapePosition: Boolean(picks || form) } });
  if (figure.layout.geo) await furnishMap(canvas, colour);
  if (picks) editPicks(canvas, picks);
  if (form) editWindow(canvas, form);
  canvas.on("plotly_click", ({ points }) => {
    const address = points[0]?.customdata;
    if (typeof address === "string" && address.startsWith("/")) location.assign(prefix + address);
  });
  if (figure.layout.meta?.zoom) canvas.on("plotly_relayout", (change) => zoom(figure.layout.meta.zoom, change));
}

export async function drawFigures(root) {
  for (const element of root.querySelectorAll("figure.plot")) await draw(element);
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawFigures(document));
