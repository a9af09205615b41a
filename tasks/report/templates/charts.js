// Charts are Plotly's, in the page's style.
const parsed = (id) => JSON.parse(document.getElementById(id).textContent);
const calendar = parsed("calendar");
// Plotly reads some HTML in its labels, and users' text must stay text.
const label = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;");

// Days and counts are whole, so a short axis of them gets no ticks in between.
function wholeTicks(data, layout) {
  for (const letter of ["x", "y"]) {
    const axes = {};
    for (const trace of data) (axes[trace[`${letter}axis`] ?? letter] ??= []).push(trace[letter] ?? []);
    for (const [axis, lists] of Object.entries(axes)) {
      const values = lists.flat();
      if (!values.length || values.length > 200 || !values.every(Number.isInteger)) continue;
      const name = `${letter}axis${axis.slice(1)}`;
      const least = layout[name]?.title?.text === calendar.title ? Math.min(...values) : 0;
      if (Math.max(...values) - least < 8) layout[name] = { ...layout[name], dtick: 1 };
    }
  }
}

// Each day's number gets its date under it, on the axis and where the pointer rests.
function addDates(data, axis) {
  if (!calendar.day_0 || axis?.title?.text !== calendar.title) return;
  // A bar that has a base lasts from there for `x` days.
  const ends = ({ x, base }) => base.flatMap((first, i) => [first, first + x[i]].map(Math.round));
  const days = data.flatMap((trace) => (trace.base ? ends(trace) : trace.x));
  const [first, last] = [Math.min, Math.max].map((pick) => days.reduce((a, b) => pick(a, b)));
  const margin = Math.ceil((last - first) / 10) + 1;
  const labelalias = {};
  for (let day = first - margin; day <= last + margin; day++) {
    const date = new Date(Date.parse(calendar.day_0) + day * 86_400_000).toISOString().split("T")[0];
    labelalias[String(day).replace("-", "−")] = `${day}<br>${date}`;
  }
  Object.assign(axis, { labelalias, tickformat: "d", hoverformat: "d", tickangle: 0, nticks: 8, automargin: true });
}

// Plotly looks here for a map's outlines, before it would ask the network.
function offerWorld() {
  if (document.getElementById("world")) window.PlotlyGeoAssets = { topojson: { world_50m: parsed("world") } };
}

// The middle of a map may be open sea, so it zooms in on the node last picked, or the neediest.
function zoomIn() {
  const click = (map) => {
    const neediest = map.data.at(-1);
    const center = map.focusOn === undefined ? { lon: neediest.lon[0], lat: neediest.lat[0] } : map.focusOn;
    map.focusOn = null; // from here on, it stays where it is dragged
    const moved = center && { "geo.center": center, "geo.projection.rotation.lon": center.lon };
    Plotly.relayout(map, { "geo.projection.scale": 2 * map.layout.geo.projection.scale, ...moved });
  };
  return { name: "Zoom in", icon: Plotly.Icons.zoom_plus, click };
}

function draw(element, data, layout) {
  wholeTicks(data, layout);
  addDates(data, layout.xaxis);
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", ...layout.legend };
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12 };
  const margin = { l: 50, r: 20, t: 30, b: 40 };
  const zoom = { displayModeBar: "hover", modeBarButtons: [[zoomIn(), "zoomOutGeo", "resetGeo"]] };
  const config = { displayModeBar: false, displaylogo: false, scrollZoom: false, responsive: true, ...(layout.geo && zoom) };
  return Plotly.react(element, data, { height: 300, font, margin, ...layout, legend }, config);
}
