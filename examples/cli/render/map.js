// Zoom, pan, hover and search. The maps of a page show one network, so they share one view.
"use strict";

const readJson = (element) => JSON.parse(element.textContent);
const network = readJson(document.querySelector("script.network")); // Each part is [id, kind, x, y, ...].
const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
document.body.append(tip);

const maps = [...document.querySelectorAll(".viewer")].map((viewer) => {
  const svg = viewer.querySelector("svg");
  const halo = document.createElementNS(svg.namespaceURI, "path");
  halo.classList.add("halo");
  svg.querySelector(".layers").after(halo);
  viewer.classList.add("live");
  return {
    viewer,
    svg,
    halo,
    notes: readJson(viewer.querySelector("script.notes")),
    pins: [...svg.querySelectorAll(".pin")].map((pin) => [pin, pin.getAttribute("transform")]),
    lines: [...svg.querySelectorAll(".layers path")].map((line) => [
      line,
      line.getAttribute("stroke-width"),
    ]),
  };
});

const { width, height } = maps[0].svg.viewBox.baseVal;
const view = { x: 0, y: 0, zoom: 1 };
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
let drawnZoom = 1;
let restTimer;

/** A large network is drawn roughly while it moves, which is faster. */
function hurry() {
  if (network.links.length < 3000) return;
  document.body.classList.add("moving");
  clearTimeout(restTimer);
  restTimer = setTimeout(() => document.body.classList.remove("moving"), 250);
}

function show(x, y, zoom) {
  hurry();
  view.zoom = zoom;
  view.x = clamp(x, 0, width - width / zoom);
  view.y = clamp(y, 0, height - height / zoom);
  for (const { viewer, svg, pins, lines } of maps) {
    svg.setAttribute("viewBox", `${view.x} ${view.y} ${width / zoom} ${height / zoom}`);
    if (zoom === drawnZoom) continue;
    viewer.classList.toggle("zoomed", zoom > 1);
    for (const [pin, place] of pins) pin.setAttribute("transform", `${place} scale(${1 / zoom})`);
    for (const [line, size] of lines) line.setAttribute("stroke-width", size / zoom ** 0.85);
  }
  drawnZoom = zoom;
}

/** Zooms so that the point at these shares of the width and height stays where it is. */
function zoomBy(factor, across = 0.5, down = 0.5) {
  const zoom = clamp(view.zoom * factor, 1, 200);
  const shrink = 1 / view.zoom - 1 / zoom;
  show(view.x + across * width * shrink, view.y + down * height * shrink, zoom);
}

function panBy(across, down) {
  show(view.x + (across * width) / view.zoom, view.y + (down * height) / view.zoom, view.zoom);
}

function squaredDistance(part, x, y) {
  let least = (part[2] - x) ** 2 + (part[3] - y) ** 2;
  for (let i = 4; i < part.length; i += 2) {
    const dx = part[i] - part[i - 2];
    const dy = part[i + 1] - part[i - 1];
    const px = x - part[i - 2];
    const py = y - part[i - 1];
    const along = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, (px - along * dx) ** 2 + (py - along * dy) ** 2);
  }
  return least;
}

/** The nearest node within reach, or else the nearest link. */
function nearest(x, y, reach) {
  for (const group of ["nodes", "links"]) {
    let least = reach * reach;
    let found = null;
    network[group].forEach((part, index) => {
      const distance = squaredDistance(part, x, y);
      if (distance > least) return;
      least = distance;
      found = { group, index };
    });
    if (found) return found;
  }
  return null;
}

function hideTip() {
  tip.hidden = true;
  for (const { halo } of maps) halo.removeAttribute("d");
}

function showTip(heading, note, left, top) {
  tip.replaceChildren(Object.assign(document.createElement("b"), { textContent: heading }), note);
  tip.hidden = false;
  tip.style.left = `${clamp(left + 14, 0, document.documentElement.clientWidth - 290)}px`;
  tip.style.top = `${Math.min(top + 14, innerHeight - tip.offsetHeight)}px`;
}

function describe(map, { group, index }, left, top) {
  const [id, kind, ...points] = network[group][index];
  showTip(`${id} (${kind})`, map.notes[group][index] ?? "", left, top);
  map.halo.setAttribute("d", `M${points.join(" ")}h0`);
  map.halo.setAttribute("stroke-width", group === "nodes" ? 20 : 10);
}

function search(map, text) {
  const box = map.svg.getBoundingClientRect();
  for (const same of [(id) => id === text, (id) => id.toLowerCase() === text.toLowerCase()]) {
    for (const group of ["nodes", "links"]) {
      const index = network[group].findIndex(([id]) => same(id));
      if (index < 0) continue;
      const [, , x, y] = network[group][index];
      const zoom = Math.max(view.zoom, Math.sqrt(network.nodes.length) / 10);
      show(x - width / zoom / 2, y - height / zoom / 2, zoom);
      const pixels = (box.width * zoom) / width;
      return describe(
        map,
        { group, index },
        box.left + (x - view.x) * pixels,
        box.top + (y - view.y) * pixels,
      );
    }
  }
  showTip(text, "No node or link has this ID", box.right - 290, box.top - 8);
}

let scrolledAt = -Infinity;
addEventListener("scroll", (event) => {
  scrolledAt = event.timeStamp;
  hideTip();
});

function followPointer(map) {
  const { svg } = map;
  let held = null;
  const shares = (event) => {
    const box = svg.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  };
  const hover = (event) => {
    const [across, down] = shares(event);
    const reach = (8 * width) / view.zoom / svg.getBoundingClientRect().width;
    const [group, index] = event.target.closest(".pin")?.dataset.part.split(" ") ?? [];
    const found = group
      ? { group, index }
      : nearest(view.x + (across * width) / view.zoom, view.y + (down * height) / view.zoom, reach);
    if (found) describe(map, found, event.clientX, event.clientY);
    else hideTip();
  };
  svg.addEventListener("pointerdown", (event) => {
    if (!event.isPrimary || event.button !== 0) return;
    held = shares(event);
    hover(event);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!held) hover(event);
  });
  addEventListener("pointermove", (event) => {
    if (!held || !event.isPrimary) return;
    const now = shares(event);
    hideTip();
    panBy(held[0] - now[0], held[1] - now[1]);
    held = now;
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (held = null));
  svg.addEventListener("mouseleave", hideTip);
  svg.addEventListener("dblclick", (event) => zoomBy(2, ...shares(event)));
  svg.addEventListener(
    "wheel",
    (event) => {
      // A reader who scrolls the page past a map is not caught in it.
      if (event.timeStamp - scrolledAt < 400 || (view.zoom === 1 && event.deltaY >= 0)) return;
      event.preventDefault();
      hideTip();
      zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.08 : 0.003)), ...shares(event));
    },
    { passive: false },
  );
}

const keys = {
  "+": () => zoomBy(2),
  "-": () => zoomBy(0.5),
  0: () => zoomBy(0),
  ArrowLeft: () => panBy(-0.2, 0),
  ArrowRight: () => panBy(0.2, 0),
  ArrowUp: () => panBy(0, -0.2),
  ArrowDown: () => panBy(0, 0.2),
};

for (const map of maps) {
  followPointer(map);
  for (const button of map.viewer.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      hideTip();
      zoomBy(Number(button.dataset.zoom));
    });
  }
  map.viewer.addEventListener("keydown", (event) => {
    if (event.target.matches("input")) {
      const text = event.target.value.trim();
      if (event.key === "Enter" && text) search(map, text);
    } else if (keys[event.key] && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      hideTip();
      keys[event.key]();
    }
  });
}
