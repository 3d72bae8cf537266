"use strict";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const AXIS = { gridcolor: "#e9edf0", zerolinecolor: "#9aa5b1", automargin: true, ticklabelstandoff: 4 };
const FOLLOWS_ZOOM = "[data-chart=comfort] *, [data-chart=offers] *, [data-chart=score] *";

let specs, arrays;
let zoom; // the range shared by the charts over time, and kept from one aggregator to the next

async function unpack(element) {
  const text = atob(element.textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

// Puts the arrays in the place of the references to them. Times are gaps in seconds, and become wall-clock text.
function resolve(node) {
  if (node === null || typeof node !== "object") return node;
  if (Array.isArray(node)) return node.map(resolve);
  if (!("stored" in node)) return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, resolve(item)]));
  const values = JSON.parse(arrays[node.stored]);
  let seconds = 0;
  return node.gaps ? values.map((gap) => new Date(1000 * (seconds += gap)).toISOString().slice(0, 19)) : values;
}

// On a narrow screen, long names of rows would leave no room for the chart.
function wrap(label, width) {
  const lines = [""];
  for (const word of label.split(" ")) {
    if (lines.length === 1 && lines[0] && lines[0].length + word.length >= width) lines.push("");
    lines[lines.length - 1] += (lines.at(-1) && " ") + word;
  }
  return lines.join("<br>");
}

async function draw(element) {
  const { data, layout } = resolve(specs[element.dataset.plot]);
  const narrow = element.clientWidth < 600;
  if (narrow && layout.yaxis.ticktext) layout.yaxis.ticktext = layout.yaxis.ticktext.map((label) => wrap(label, 20));
  if (layout.xaxis.type === "date") {
    // No room for markers at the ends, so that charts one above the other line up.
    const ends = data.flatMap(({ x }) => [x[0], x.at(-1)]).sort();
    layout.xaxis.range = [ends[0], ends.at(-1)];
  }
  element.style.height = `${layout.height}px`;
  await Plotly.newPlot(element, data, {
    font: { family: getComputedStyle(document.body).fontFamily, size: narrow ? 10.5 : 12, color: "#3c4652" },
    margin: { l: narrow ? 60 : 80, r: 12, t: 10, b: 24 },
    showlegend: false,
    barmode: "overlay",
    dragmode: matchMedia("(hover: none)").matches ? false : "zoom", // a finger must be able to scroll the page
    hovermode: layout.hovermode,
    hoverlabel: { namelength: -1 },
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  }, CONFIG);
  if (element.matches(FOLLOWS_ZOOM)) element.on("plotly_relayout", () => shareZoom(element.layout.xaxis.range));
}

function shareZoom(range) {
  if (String(range) === String(zoom)) return; // the echo of `applyZoom`
  zoom = [...range];
  applyZoom();
}

function applyZoom() {
  const behind = shown().filter((plot) => zoom && plot.matches(FOLLOWS_ZOOM) && String(plot.layout.xaxis.range) !== String(zoom));
  return Promise.all(behind.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...zoom] })));
}

function shown() {
  return [...document.querySelectorAll(".plot")].filter((plot) => !plot.closest("[hidden]"));
}

async function drawShown() {
  document.body.dataset.state = "drawing";
  await Promise.all(shown().filter((plot) => !plot.data).map(draw));
  await applyZoom();
  document.body.dataset.state = "drawn";
}

function toggleSeries(button) {
  const visible = button.getAttribute("aria-pressed") === "false";
  button.setAttribute("aria-pressed", visible);
  for (const plot of button.closest("figure").querySelectorAll(".plot")) {
    const places = [...plot.data.keys()].filter((at) => plot.data[at].legendgroup === button.dataset.group);
    if (places.length) Plotly.restyle(plot, { visible }, places);
  }
}

function choose(button) {
  const choices = document.querySelectorAll(".choice");
  [...button.parentElement.children].forEach((other, at) => {
    other.setAttribute("aria-pressed", other === button);
    choices[at].hidden = other !== button;
    // A hidden chart would miss a change of the window's size, so each is drawn anew.
    for (const plot of choices[at].querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
    for (const entry of choices[at].querySelectorAll(".legend button")) entry.setAttribute("aria-pressed", true);
  });
  drawShown();
}

async function start() {
  const [library, lines] = await Promise.all(["plotly", "plots"].map((id) => unpack(document.getElementById(id))));
  document.head.append(Object.assign(document.createElement("script"), { textContent: library }));
  [specs, ...arrays] = lines.split("\n");
  specs = JSON.parse(specs);
  for (const button of document.querySelectorAll(".legend button")) button.onclick = () => toggleSeries(button);
  for (const button of document.querySelectorAll(".chooser button")) button.onclick = () => choose(button);
  const chosen = document.querySelector(".chooser [aria-pressed=true]");
  if (chosen) chosen.parentElement.scrollLeft = chosen.offsetLeft + chosen.offsetWidth - chosen.parentElement.clientWidth;
  for (const home of document.querySelectorAll(".roster")) await startRoster(home);
  document.getElementById("no-charts").hidden = true;
  await drawShown();
}

start();
