"use strict";
// What the map and the schedule share. Users' text only ever reaches the page through textContent.

function draw(parent, tag, attributes = {}, text = "") {
  const shape = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

/** Setting an attribute restyles its shape even if the value is the same, and a map has thousands. */
function change(shape, name, value) {
  if (shape.getAttribute(name) !== value) shape.setAttribute(name, value);
}

function figure(value) {
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en-US", digits);
}

function counted(count, noun) {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `value`. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((step) => step === 1 || step * power <= value);
}

/** Rows of [place, slots, impressions], as a function from a place to its figures. With loops, positions count as slots. */
function lookup(rows) {
  const known = new Map(rows.map(([place, slots, impressions]) => [place, { slots, impressions }]));
  return (place) => known.get(place) ?? { slots: 0, impressions: 0 };
}

/** The rows of one advertiser, or of all if it is null. */
function heldBy(totals, advertiser) {
  return advertiser === null ? totals.sold : totals.byOwner[advertiser];
}

/** `words` has the run's name for what is counted, and its words for a place without an audience. */
function describe(held, supply, words) {
  if (!supply.slots) return words.empty;
  return `${figure(held.slots)} of ${counted(supply.slots, words.unit)} allocated\n` +
    `${figure(held.impressions)} of ${figure(supply.impressions)} impressions`;
}

/** Show `words(place, event)` beside the pointer while it is over a shape that has a place. */
function explainOnHover(svg, words) {
  const tip = document.getElementById("tip");
  const follow = (event) => {
    const place = event.target.dataset.place;
    tip.hidden = place === undefined;
    if (tip.hidden) return;
    tip.textContent = words(Number(place), event);
    tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
  };
  svg.addEventListener("pointermove", follow);
  svg.addEventListener("pointerdown", follow);
  svg.addEventListener("pointerleave", () => { tip.hidden = true; });
}
