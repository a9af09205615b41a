// The section that shows why a node needs what it does. The map and a list pick the node.
const explorer = parsed("explorer");
const picker = document.getElementById("node");

function fillTable(id, title, columns) {
  const holder = document.getElementById(id);
  holder.replaceChildren();
  const headings = Object.keys(columns);
  if (!headings.length) return;
  add(holder, "h3", { textContent: title });
  const table = add(holder, "table");
  const rows = columns[headings[0]].map((_, row) => headings.map((name) => columns[name][row]));
  for (const row of [headings, ...rows]) {
    const line = add(table, "tr");
    row.forEach((cell, i) => {
      const textContent = typeof cell === "number" ? number(cell) : cell;
      add(line, row === headings ? "th" : "td", { textContent, className: i ? "n date" : "" });
    });
  }
}

function capacityOn({ capacity = [], from_day: from, to_day: to }, day) {
  const dated = (row) => from[row] !== null || to[row] !== null;
  const covers = (row) => (from[row] ?? day) <= day && day <= (to[row] ?? day);
  const rows = [...capacity.keys()];
  return Math.floor(capacity[rows.find((r) => dated(r) && covers(r)) ?? rows.find((r) => !dated(r))] ?? 0);
}

function showNode() {
  const node = explorer[picker.selectedIndex];
  const { day, throughput, expansion } = node.days;
  const days = Array.from({ length: day.at(-1) - day[0] + 3 }, (_, i) => day[0] - 1 + i);
  const bar = (name, y, color) => ({ type: "bar", name, x: day, y, width: 0.8, marker: { color } });
  const shade = (on) => ({
    type: "rect", yref: "paper", layer: "below", x0: on - 0.5, x1: on + 0.5, y0: 0, y1: 1,
    fillcolor: "#ffe58a", line: { color: "#ffe58a", width: 4 },
  });
  const unit = node.unit[0].toUpperCase() + node.unit.slice(1);

  document.getElementById("node-need").textContent = node.text;
  draw("node-days", [
    bar("within capacity", throughput.map((loads, i) => loads - expansion[i]), "#7fa8cc"),
    bar("to add", expansion, "#d55e00"),
    {
      name: "capacity", x: days, y: days.map((on) => capacityOn(node.capacity, on)),
      mode: "lines", line: { color: "#1b2430", shape: "hvh", width: 1.5 },
    },
  ], {
    xaxis: { title: { text: calendar.title }, zeroline: false },
    yaxis: { title: { text: label(`${unit}s a day`) }, rangemode: "tozero", automargin: true },
    barmode: "stack",
    legend: { traceorder: "normal" },
    shapes: (node.bottlenecks.day ?? []).slice(0, 200).map(shade),
  });
  fillTable("node-crowd", "What crowds those days", node.crowd);
  fillTable("node-relief", "Where one more day would lower the need most", node.relief);
}

function listNodes() {
  for (const node of explorer) {
    const name = node.name ? ` (${node.name})` : "";
    picker.add(new Option(`${node.node}${name}, ${node.mode}: +${number(node.added)} a day`));
  }
  picker.onchange = showNode;
  showNode();
}

// A click on the first screen picks the node's neediest mode, and says there what it needs.
function pickOnClick(chart) {
  const note = chart.closest("article").querySelector(".note");
  add(note, "span", { textContent: " Click a node.", className: "screen-only" });
  chart.on("plotly_click", ({ points: [{ customdata: name, lon, lat }] }) => {
    chart.focusOn = { lon, lat };
    const modes = explorer.filter((node) => node.node === name);
    if (!modes.length) return;
    picker.selectedIndex = explorer.indexOf(modes[0]);
    showNode();
    const needs = modes.map((node) => `+${number(node.added)} by ${node.mode}`);
    note.replaceChildren();
    add(note, "b", { textContent: `${modes[0].name ?? name}: ${needs.join(", ")}. ` });
    add(note, "a", { textContent: "See when and why", href: "#why", className: "screen-only" });
  });
}
