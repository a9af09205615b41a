"use strict";
const number = (value) => value.toLocaleString("en-US");
// Plotly reads some HTML in its labels, and users' text must stay text.
const label = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;");

// Days and counts are whole, so a short axis of them gets no ticks in between.
function wholeTicks(data, layout) {
  for (const letter of ["x", "y"]) {
    const axes = {};
    for (const trace of data) (axes[trace[`${letter}axis`] ?? letter] ??= []).push(trace[letter] ?? []);
    for (const [axis, lists] of Object.entries(axes)) {
      const values = lists.flat();
      if (values.length > 200 || !values.every(Number.isInteger)) continue;
      const name = `${letter}axis${axis.slice(1)}`;
      const least = letter === "y" ? 0 : Math.min(...values);
      if (Math.max(...values) - least < 8) layout[name] = { ...layout[name], dtick: 1 };
    }
  }
}

function draw(element, data, layout) {
  wholeTicks(data, layout);
  const legend = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", ...layout.legend };
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12 };
  const margin = { l: 50, r: 20, t: 30, b: 40 };
  const config = { displayModeBar: false, responsive: true };
  return Plotly.react(element, data, { height: 300, font, margin, ...layout, legend }, config);
}

function fillTable(id, title, headings, rows) {
  const holder = document.getElementById(id);
  holder.replaceChildren();
  if (!rows.length) return;
  const add = (parent, tag, text = "") =>
    Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });
  add(holder, "h3", title);
  const table = add(holder, "table");
  for (const row of [headings, ...rows]) {
    const line = add(table, "tr");
    row.forEach((cell, i) => {
      const text = typeof cell === "number" ? number(cell) : cell;
      add(line, row === headings ? "th" : "td", text).className = i ? "n" : "";
    });
  }
}

function capacityOn(node, day) {
  const dated = (row) => row.from_day !== null || row.to_day !== null;
  const covers = (row) => (row.from_day ?? day) <= day && day <= (row.to_day ?? day);
  const row = node.capacity.find((r) => dated(r) && covers(r)) ?? node.capacity.find((r) => !dated(r));
  return Math.floor(row?.capacity ?? 0);
}

function describe(node, priced) {
  const assets = `${number(node.peak_throughput)} ${node.asset}${node.peak_throughput === 1 ? "" : "s"}`;
  const who = `${node.name ?? node.node} handles up to ${assets} a day`;
  if (!node.peak_expansion) return `${who}, and needs no more capacity.`;
  const need = `${who}, and needs up to ${number(node.peak_expansion)} more than it has.`;
  if (!priced) return `${need} Run leveling to see why.`;
  if (!node.bottleneck_days.length) return `${need} No day stands out in its prices.`;
  return `${need} The prices put its bottleneck on day${node.bottleneck_days.length > 1 ? "s" : ""} ${node.bottleneck_text} (shaded).`;
}

function showNode(node, explorer) {
  const plan = node.methods[explorer.best];
  const all = Object.values(node.methods).flatMap((method) => method.day);
  const first = Math.min(...all) - 1;
  const days = Array.from({ length: Math.max(...all) - first + 2 }, (_, i) => first + i);
  const axes = (unit) => ({
    xaxis: { title: { text: "Day" }, zeroline: false },
    yaxis: { title: { text: label(unit) }, rangemode: "tozero", automargin: true },
  });
  const bar = (name, y, color) => ({ type: "bar", name, x: plan.day, y, marker: { color } });
  const shade = (day) => ({
    type: "rect", yref: "paper", layer: "below", x0: day - 0.5, x1: day + 0.5, y0: 0, y1: 1,
    fillcolor: "#ffe58a", line: { color: "#ffe58a", width: 4 },
  });
  const asset = node.asset[0].toUpperCase() + node.asset.slice(1);

  document.getElementById("node-need").textContent = describe(node, explorer.priced);
  draw("node-days", [
    bar("handled", plan.throughput.map((loads, i) => loads - plan.expansion[i]), "#7fa8cc"),
    bar("to add", plan.expansion, "#d55e00"),
    {
      name: "capacity", x: days, y: days.map((day) => capacityOn(node, day)),
      mode: "lines", line: { color: "#1b2430", shape: "hvh", width: 1.5 },
    },
  ], {
    ...axes(`${asset}s a day`), barmode: "stack", legend: { traceorder: "normal" },
    shapes: node.bottleneck_days.slice(0, 200).map(shade),
  });
  draw("node-total", Object.entries(node.methods).map(([name, method]) => {
    let total = 0;
    const line = { ...explorer.lines[name], shape: "hv" };
    return { name, x: method.day, y: method.expansion.map((more) => (total += more)), mode: "lines", line };
  }), { ...axes(`${asset}-days so far`), showlegend: true });
  fillTable("node-crowd", "What crowds those days", ["Requirement", "Loads", "Start day", "End day"], node.crowd);
  fillTable("node-relief", "Its requirements that one more day would help", ["Requirement", "End day", "Estimated saving"], node.relief);
}

async function start() {
  const explorer = JSON.parse(document.getElementById("explorer").textContent);
  if (explorer) {
    const picker = document.getElementById("node");
    for (const node of explorer.nodes) {
      const name = node.name ? ` (${node.name})` : "";
      picker.add(new Option(`${node.node}${name}, ${node.mode}: +${number(node.peak_expansion)} a day`));
    }
    picker.onchange = () => showNode(explorer.nodes[picker.selectedIndex], explorer);
    picker.onchange();
  }
  for (const element of document.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
    await draw(element, data, layout);
    await new Promise((resume) => setTimeout(resume)); // the page stays responsive between charts
  }
  document.body.dataset.drawn = "yes";
}

start();
