// What Plotly's maps lack: a labelled grid, a scale bar, and tiles from a server if one is set.
// All are laid out in the figure's own frame, so that a saved image has them, and anew after a zoom.
const { tiles, tileCredit } = document.documentElement.dataset;
const RADIANS = Math.PI / 180;
const KM_PER_DEGREE = 111.195;
const INSET_PX = 110;
const TILE_PX = 256;

const northing = (latitude) => Math.asinh(Math.tan(latitude * RADIANS)) / RADIANS;
const latitudeAt = (north) => Math.atan(Math.sinh(north * RADIANS)) / RADIANS;

// The greatest of 1, 2 and 5 times a power of ten that is not above the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [5, 2, 1].find((digit) => digit * power <= value) * power;
}

function widen(geo, aspect) {
  const [west, east] = geo.lonaxis.range;
  const [south, north] = geo.lataxis.range.map(northing);
  const halfWidth = Math.min(Math.max(east - west, (north - south) * aspect) / 2, 180);
  const halfHeight = Math.max(north - south, (east - west) / aspect) / 2;
  geo.lonaxis = { range: [-1, 1].map((side) => (west + east) / 2 + side * halfWidth), showgrid: false };
  geo.lataxis = { range: [-1, 1].map((side) => latitudeAt((south + north) / 2 + side * halfHeight)), showgrid: false };
}

export function fitMap(layout, canvas) {
  const [width, height] = [canvas.clientWidth, layout.height - 30];
  widen(layout.geo, width / height);
  layout.geo.domain = { x: [0, 1], y: [0, 1] };
  if (tiles) Object.assign(layout.geo, { showland: false, showocean: false, bgcolor: "rgba(0,0,0,0)" });
  if (!layout.geo2) return;
  widen(layout.geo2, 1);
  layout.geo2.domain = { x: [4 / width, (4 + INSET_PX) / width], y: [1 - (4 + INSET_PX) / height, 1 - 4 / height] };
}

// Mercator's projection is linear in longitude and northing. Plotly keeps its view to itself.
function viewOf(canvas) {
  const { _size: size, geo } = canvas._fullLayout;
  const { projection, bounds } = geo._subplot;
  const [[left, top], [right, bottom]] = bounds;
  const [middleX, middleY] = [(left + right) / 2, (top + bottom) / 2];
  const [longitude, latitude] = projection.invert([middleX, middleY]);
  const pxPerDegree = projection.scale() * RADIANS;
  const [halfWidth, halfHeight] = [(right - left) / 2 / pxPerDegree, (bottom - top) / 2 / pxPerDegree];
  const centre = northing(latitude);
  return {
    size, latitude, pxPerDegree,
    west: longitude - halfWidth, east: longitude + halfWidth, south: centre - halfHeight, north: centre + halfHeight,
    x: (east) => (middleX + (east - longitude) * pxPerDegree - size.l) / size.w,
    y: (north) => 1 - (middleY - (north - centre) * pxPerDegree - size.t) / size.h,
  };
}

function* multiples(step, from, to) {
  for (let count = Math.ceil(from / step); count * step < to; count++) yield count * step;
}

function degrees(value, step, sides) {
  const text = Math.abs(value).toFixed(Math.max(-Math.floor(Math.log10(step)), 0));
  return `${text}°${Number(text) % 180 ? sides[Number(value < 0)] : ""}`;
}

function tileImages(view) {
  const zoom = Math.min(Math.max(Math.round(Math.log2((view.pxPerDegree * 360) / TILE_PX)), 0), 18);
  const [count, step] = [2 ** zoom, 360 / 2 ** zoom];
  const images = [];
  for (let row = Math.max(Math.floor((180 - view.north) / step), 0); row < Math.min((180 - view.south) / step, count); row++) {
    for (let column = Math.floor((view.west + 180) / step); column < (view.east + 180) / step; column++) {
      images.push({
        source: tiles.replace("{z}", zoom).replace("{x}", ((column % count) + count) % count).replace("{y}", row),
        x: view.x(column * step - 180), y: view.y(180 - row * step),
        sizex: (step * view.pxPerDegree) / view.size.w, sizey: (step * view.pxPerDegree) / view.size.h,
        xref: "paper", yref: "paper", sizing: "stretch", layer: "below",
      });
    }
  }
  return images;
}

function furniture(canvas, colour) {
  const view = viewOf(canvas);
  const [left, right, bottom, top] = [view.x(view.west), view.x(view.east), view.y(view.south), view.y(view.north)];
  const inset = canvas.layout.geo2?.domain ?? { x: [0, 0], y: [1, 1] };
  const [shapes, annotations] = [[], []];
  const rule = (x0, y0, x1, y1, line) => shapes.push({ type: "line", xref: "paper", yref: "paper", x0, y0, x1, y1, line });
  const write = (text, x, y, xanchor, yanchor, more) =>
    annotations.push({ text, x, y, xanchor, yanchor, xref: "paper", yref: "paper", showarrow: false, font: { size: 10, color: colour("--muted") }, ...more });
  const faint = { width: 1, color: "rgba(135,146,162,0.28)" };
  const [across, up] = [170 / view.pxPerDegree, (170 / view.pxPerDegree) * Math.cos(view.latitude * RADIANS)].map(roundDown);
  for (const east of multiples(across, view.west, view.east)) {
    const x = view.x(east);
    rule(x, bottom, x, x < inset.x[1] ? inset.y[0] : top, faint);
    if ((right - x) * view.size.w > 55) write(degrees(((east + 540) % 360) - 180, across, "EW"), x, bottom, "left", "bottom");
  }
  for (const latitude of multiples(up, latitudeAt(view.south), latitudeAt(view.north))) {
    const y = view.y(northing(latitude));
    rule(y > inset.y[0] ? inset.x[1] : left, y, right, y, faint);
    if (Math.min(top - y - 0.06, y - bottom - 0.03) > 0) write(degrees(latitude, up, "NS"), right, y, "right", "bottom");
  }
  // Over many degrees of latitude, no one scale holds.
  if (view.north - view.south < 30) {
    const kmPerPx = (KM_PER_DEGREE * Math.cos(view.latitude * RADIANS)) / view.pxPerDegree;
    const km = roundDown(130 * kmPerPx);
    const [x, y] = [left + 12 / view.size.w, bottom + 28 / view.size.h];
    rule(x, y, x + km / kmPerPx / view.size.w, y, { width: 3, color: colour("--ink") });
    shapes.at(-1).name = "scale";
    write(km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`, x, y, "left", "bottom", { name: "scale", yshift: 3, bgcolor: colour("--card"), font: { size: 11 } });
  }
  if (!tiles) return { shapes, annotations };
  const credit = tileCredit.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  if (credit) write(credit, right, bottom, "right", "bottom", { yshift: 16, bgcolor: colour("--card") });
  const edges = [left * view.size.w + view.size.l, (1 - top) * view.size.h + view.size.t, (right - left) * view.size.w, (top - bottom) * view.size.h];
  canvas.style.setProperty("--frame", `xywh(${edges.map((px) => `${px}px`).join(" ")}) view-box`);
  return { shapes, annotations, images: tileImages(view) };
}

export async function furnishMap(canvas, colour) {
  const own = canvas.layout.annotations ?? [];
  async function redraw() {
    const parts = furniture(canvas, colour);
    await Plotly.relayout(canvas, { ...parts, annotations: [...own, ...parts.annotations] });
  }
  await redraw();
  canvas.on("plotly_relayout", (change) => "shapes" in change || redraw());
}
