"use strict";
// What every drawing uses. Users' text only ever reaches the page through textContent.

const ALPHABET = new Intl.Collator("en", { numeric: true });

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

/** A whole number from 100 on, and three digits below that. */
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

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

/** Call `redraw` whenever an element's width changes. */
function onWidthChange(element, redraw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (element.clientWidth !== width) requestAnimationFrame(redraw);
    width = element.clientWidth;
  }).observe(element);
}
