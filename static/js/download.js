// A figure's data as CSV: a line for each point.

function cell(value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "number") return String(value);
  // An apostrophe keeps a spreadsheet from running text as a formula.
  return `"${String(value).replace(/^\s*[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

function* points(trace) {
  if (trace.type === "heatmap") {
    for (const [row, values] of trace.z.entries()) {
      for (const [column, value] of values.entries()) {
        if (value !== null) yield [trace.x[column], trace.y[row], value];
      }
    }
    return;
  }
  const x = trace.base ?? trace.x ?? trace.theta ?? trace.lon;
  const y = trace.y ?? trace.r ?? trace.lat;
  const extra = trace.error_y?.array ?? trace.marker?.angle ?? trace.text;
  for (const [at, value] of x.entries()) yield [value, y[at], extra?.[at]];
}

export function downloadFigure({ data, layout }, title) {
  let names = [layout.xaxis?.title?.text ?? "x", layout.yaxis?.title?.text ?? "y"];
  if (layout.polar) names = ["Azimuth, °", "Events"];
  if (layout.geo) names = ["Longitude, °", "Latitude, °"];
  const mark = layout.annotations?.some((note) => note.text.startsWith("SIMULATED")) ? " (simulated)" : "";
  const lines = [["Series", ...names, "Value"]];
  for (const trace of data.filter(({ meta }) => !meta?.decoration)) {
    for (const point of points(trace)) lines.push([trace.name + mark, ...point]);
  }
  const text = "\ufeff" + lines.map((line) => line.map(cell).join(",")).join("\r\n") + "\r\n";
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  anchor.download = `${title.replace(/[^\w.]+/g, "-")}.csv`;
  anchor.click();
  URL.revokeObjectURL(anchor.href);
}
