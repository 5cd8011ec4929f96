// @ts-check
// Steps through the frames that page.c wrote. Every word goes into the page as text.
"use strict";

/**
 * Positions are as Graphviz gives them: in points, with y upwards.
 * @typedef {{looks: string, title: string, detail: string, at: string, width: number,
 *            height: number}} HeapNode
 * @typedef {{looks: string, label: string, curve: ?string, at: ?string}} Arrow
 * @typedef {{complete: boolean, nodes: number[], arrows: number[], hiddenObjects: number,
 *            hiddenArrows: number}} Graph
 * @typedef {{ordinal: number, line: number, text: string, thread: number, lanes: string,
 *            buffered: number[], failed: boolean, stale: boolean, midWork: boolean,
 *            skipped: string, box: ?string, model: Graph, real: Graph}} Frame
 * @typedef {{eventCount: number, step: string, ifStale: string, hasEvents: boolean,
 *            hasRealSide: boolean, hasRealThreads: boolean, nodes: HeapNode[], arrows: Arrow[],
 *            frames: Frame[]}} Film
 */

const MARGIN = 14;
const MIN_SCALE = 0.6;
const MAX_SCALE = 1.25;

/** @param {string} selector */
const one = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @type {Film} */
const film = JSON.parse(one("#data").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (one("#slider"));
/** @type {HTMLElement[]} */
const rows = [];
let current = 0;

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Element} parent @param {string} tag @param {string} [text] */
function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

// ---- Graphs ----

/**
 * @param {Element} parent @param {string} tag
 * @param {Record<string, string | number>} attributes @param {string} [text]
 */
function shape(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(one("svg").namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.textContent = text;
  return element;
}

/** @param {string} text "x,y", or "e,x,y" for the tip of an arrow */
function point(text) {
  const [x, y] = text.split(",").slice(-2).map(Number);
  return { x, y: -y };
}

/** @param {Element} svg @param {HeapNode} node */
function drawNode(svg, { looks, title, detail, at, width, height }) {
  const { x, y } = point(at);
  const group = shape(svg, "g", { class: looks });
  const rx = looks.includes("object") ? 6 : 13;
  shape(group, "rect", { x: x - width / 2, y: y - height / 2, width, height, rx });
  shape(group, "text", { class: "title", x, y: detail ? y - 8 : y }, title);
  if (detail) shape(group, "text", { class: "detail", x, y: y + 9 }, detail);
}

/** @param {Element} svg @param {Arrow} arrow */
function drawArrow(svg, { looks, label, curve, at }) {
  if (!curve) return;
  const [tip, ...points] = curve.trim().split(/\s+/).map(point);
  const [start, ...rest] = points.map(({ x, y }) => `${x},${y}`);
  const group = shape(svg, "g", { class: looks });
  shape(group, "path", { d: `M${start}C${rest.join(" ")}` });
  const { x, y } = points[points.length - 1];
  const [across, down] = [(tip.y - y) / 2, (x - tip.x) / 2];
  shape(group, "polygon", {
    points: `${tip.x},${tip.y} ${x + across},${y + down} ${x - across},${y - down}`,
  });
  if (at) shape(group, "text", point(at), label);
}

/** @param {Frame} frame @param {Graph} graph @param {boolean} isBefore */
function captionOf(frame, graph, isBefore) {
  const hidden = [];
  if (graph.hiddenObjects > 0) hidden.push(counted(graph.hiddenObjects, "more object"));
  if (graph.hiddenArrows > 0) hidden.push(counted(graph.hiddenArrows, "more edge"));
  const sentences = hidden.length > 0 ? [`Not shown: ${hidden.join(" and ")}.`] : [];
  if (isBefore) sentences.push(film.ifStale);
  if (frame.midWork && !graph.complete) sentences.push("It cannot be read in mid-operation.");
  else if (frame.stale) sentences.push("The process ended before there was a heap to draw.");
  else if (!graph.complete) sentences.push("Reading it failed, so this is only a part.");
  else if (graph.nodes.length === 0 && hidden.length === 0) sentences.push("It has no objects.");
  return sentences.join(" ");
}

/** @param {"model" | "real"} side @param {Frame} frame @param {boolean} isBefore */
function drawSide(side, frame, isBefore) {
  const svg = one(`#${side} svg`);
  const pane = one(`#${side} .scroll`);
  const graph = frame[side];
  one(`#${side} .caption`).textContent = captionOf(frame, graph, isBefore);
  svg.replaceChildren();
  for (const index of graph.arrows) drawArrow(svg, film.arrows[index]);
  for (const index of graph.nodes) drawNode(svg, film.nodes[index]);

  const [, , right, top] = (frame.box ?? "0,0,0,0").split(",").map(Number);
  const [width, height] = [right + 2 * MARGIN, top + 2 * MARGIN];
  const room = one("#model .scroll");
  const fit = Math.min((room.offsetWidth - 2) / width, (room.offsetHeight - 2) / height);
  const scale = Math.max(MIN_SCALE, Math.min(MAX_SCALE, fit));
  svg.setAttribute("viewBox", `${-MARGIN} ${-top - MARGIN} ${width} ${height}`);
  svg.setAttribute("width", `${width * scale}`);
  svg.setAttribute("height", `${height * scale}`);
  const focus = svg.querySelector(".victim") ?? svg.querySelector(".node");
  if (focus && side === "model") reveal(pane, focus);
  if (side === "real") pane.scrollTo(room.scrollLeft, room.scrollTop);
}

// Scrolls the pane, and never the page.
/** @param {HTMLElement} pane @param {Element} element */
function reveal(pane, element) {
  const outer = pane.getBoundingClientRect();
  const inner = element.getBoundingClientRect();
  if (inner.top < outer.top + inner.height || inner.bottom > outer.bottom - MARGIN)
    pane.scrollTop += (inner.top + inner.bottom - outer.top - outer.bottom) / 2;
  if (inner.width < outer.width && (inner.left < outer.left || inner.right > outer.right))
    pane.scrollLeft += (inner.left + inner.right - outer.left - outer.right) / 2;
}

// ---- Events, with a lane for each thread ----

/** @param {Frame} frame @param {number} thread */
function stateOf(frame, thread) {
  const state = { p: "paused", w: "waiting" }[frame.lanes[thread]];
  const stores = frame.buffered[thread];
  return [state, stores > 0 && counted(stores, "buffered store")].filter(Boolean).join(", ");
}

/** @param {HTMLElement} cell @param {Frame} frame @param {boolean} inLane */
function describe(cell, frame, inLane) {
  const [event, ...comment] = film.hasEvents ? frame.text.split("#") : [frame.text];
  const words = inLane && !film.hasRealSide ? event.replace(/\s+thread\s*=\s*\d+/i, "") : event;
  cell.textContent = words.trim() || `(outside any ${film.step})`;
  const remarks = [
    comment.join("#").trim(),
    frame.skipped && `skipped: ${frame.skipped}`,
    inLane && stateOf(frame, frame.thread),
  ];
  for (const remark of remarks) if (remark) add(cell, "small", remark);
}

/** @param {HTMLElement} row @param {Frame} frame @param {number[]} threads */
function fillRow(row, frame, threads) {
  add(row, "td", frame.line > 0 ? `${frame.line}` : "");
  if (frame.thread < 0) {
    const cell = add(row, "td");
    cell.setAttribute("colspan", `${Math.max(threads.length, 1)}`);
    describe(cell, frame, false);
    return;
  }
  for (const thread of threads) {
    const cell = add(row, "td");
    cell.classList.toggle("busy", /[pw]/.test(frame.lanes[thread] ?? ""));
    if (thread === frame.thread) describe(cell, frame, true);
  }
}

function listEvents() {
  const table = one("#events");
  /** @param {Frame} frame */
  const active = (frame) => [frame.thread, ...[...frame.lanes].map((is, at) => (is === "." ? -1 : at))];
  const threads = [...new Set(film.frames.flatMap(active))]
    .filter((thread) => thread >= 0)
    .sort((a, b) => a - b);
  if (threads.length > 0) {
    one("#trace").classList.add("lanes");
    const head = add(table, "tr");
    add(head, "th");
    for (const thread of threads)
      add(head, "th", film.hasRealSide ? ["mutator", "collector"][thread] : `thread ${thread}`);
  }
  let ordinal = 0;
  for (const [index, frame] of film.frames.entries()) {
    if (frame.ordinal > ordinal + 1) {
      const gap = add(table, "tr");
      gap.className = "gap";
      add(gap, "td", counted(frame.ordinal - ordinal - 1, film.step)).setAttribute("colspan", "99");
    }
    ordinal = frame.ordinal;
    const row = add(table, "tr");
    row.className = `event ${frame.failed ? "failed" : frame.skipped ? "skipped" : ""}`;
    row.addEventListener("click", () => show(index));
    fillRow(row, frame, threads);
    rows.push(row);
  }
}

function describeCoverage() {
  const drawn = film.frames.filter((frame) => frame.ordinal > 0).length;
  if (film.hasRealThreads) return "Real threads keep no order of events to draw.";
  if (film.frames.length === 0) return `No ${film.step} ran.`;
  if (drawn === film.eventCount) return "";
  return `${drawn} of ${counted(film.eventCount, film.step)} are drawn.`;
}

// ---- Stepping ----

/** @param {number} index */
function show(index) {
  current = Math.max(0, Math.min(film.frames.length - 1, index));
  const frame = film.frames[current];
  const isBefore = frame.stale && current > 0;
  const picture = isBefore ? film.frames[current - 1] : frame;
  drawSide("model", picture, isBefore);
  if (film.hasRealSide) drawSide("real", picture, isBefore);

  rows.forEach((row, at) => {
    row.classList.toggle("current", at === current);
    row.classList.toggle("later", at > current);
  });
  reveal(one("#trace .scroll"), rows[current].children[0]);
  slider.value = `${current}`;
  one("#previous").toggleAttribute("disabled", current === 0);
  one("#next").toggleAttribute("disabled", current === rows.length - 1);
  const [ordinal, count] = [frame.ordinal, film.eventCount].map((n) => n.toLocaleString("en"));
  one("#position").textContent =
    frame.ordinal === 0
      ? `outside any ${film.step}`
      : `${frame.failed ? "failed in" : "after"} ${film.step} ${ordinal} of ${count}`;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  /** @type {Record<string, number>} */
  const moves = { ArrowLeft: -1, k: -1, ArrowRight: 1, j: 1, Home: -Infinity, End: Infinity };
  if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(current + moves[event.key]);
}

/** @param {HTMLElement} pane @param {HTMLElement} other */
function scrollWith(pane, other) {
  pane.addEventListener("scroll", () => other.scrollTo(pane.scrollLeft, pane.scrollTop));
}

function start() {
  one("#trace h2").textContent = `${film.step[0].toUpperCase()}${film.step.slice(1)}s`;
  if (!film.hasEvents) one("#model small").textContent = "what is reachable";
  one("#real").hidden = !film.hasRealSide;
  if (!film.hasRealSide) one("#model h2").textContent = "Objects, links and holders";
  const looks = new Set([...film.nodes, ...film.arrows].flatMap((item) => item.looks.split(" ")));
  for (const item of one("#legend").querySelectorAll("li"))
    item.hidden = item.dataset.look !== undefined && !looks.has(item.dataset.look);
  one("#coverage").textContent = describeCoverage();
  one("nav").hidden = film.frames.length === 0;
  if (film.frames.length === 0) return;

  listEvents();
  slider.max = `${rows.length - 1}`;
  slider.addEventListener("input", () => show(Number(slider.value)));
  one("#previous").addEventListener("click", () => show(current - 1));
  one("#next").addEventListener("click", () => show(current + 1));
  document.addEventListener("keydown", onKey);
  window.addEventListener("resize", () => show(current));
  scrollWith(one("#model .scroll"), one("#real .scroll"));
  scrollWith(one("#real .scroll"), one("#model .scroll"));
  show(rows.length - 1);
}

start();
