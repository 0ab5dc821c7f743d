// The page's one tooltip. It follows a mouse, stays after a touch, and can be moved from shape to shape with the keys.

const TIP = document.getElementById("tip");
const ARROW_STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };

/** `x` and `y` are a point in the window. A finger would hide a tooltip below it, so `above` puts it there. */
function showTip(text, x, y, above = false) {
  const gap = 16;
  Object.assign(TIP, { hidden: false, textContent: text });
  Object.assign(TIP.style, { left: 0, top: 0 });
  const { clientWidth, clientHeight } = document.documentElement;
  const isAbove = (above || y + gap + TIP.offsetHeight > clientHeight) && y - gap > TIP.offsetHeight;
  TIP.style.left = `${scrollX + clamp(x + gap, 4, clientWidth - TIP.offsetWidth - 4)}px`;
  TIP.style.top = `${scrollY + (isAbove ? y - gap - TIP.offsetHeight : y + gap)}px`;
}

function hideTip() {
  TIP.hidden = true;
}

/** Explains the shapes of one drawing. The Tab key stops at one of them, and the arrow keys go on to the others. */
class Tooltips {
  /**
   * `words(shape, event)` is the text; there is no event if the keyboard asks.
   * `near(event)` may give the shape that a finger just missed, and `reveal(shape)` may bring one into view.
   */
  constructor(frame, words, { selector = "[data-place]", near = () => null, reveal = () => {} } = {}) {
    Object.assign(this, { frame, words, selector, reveal });
    const follow = (event) => {
      const isTouch = event.pointerType === "touch";
      const shape = event.target.closest(selector) ?? (isTouch ? near(event) : null);
      if (shape) showTip(words(shape, event), event.clientX, event.clientY, isTouch);
      else hideTip();
    };
    frame.addEventListener("pointermove", follow);
    frame.addEventListener("pointerdown", follow);
    frame.addEventListener("pointercancel", hideTip);
    frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hideTip());
    // A listener for the focus would make an SVG a stop of the Tab key itself, so these are on the document.
    document.addEventListener("focusin", ({ target }) => this.shapes.includes(target) && target.matches(":focus-visible") && this.read(target));
    frame.addEventListener("keydown", (event) => this.step(event));
    this.shapes = [];
  }

  /** Call this after drawing, with the shapes in the order in which the arrow keys go through them. */
  reset(shapes = [...this.frame.querySelectorAll(this.selector)]) {
    this.shapes = shapes;
    this.stopAt(shapes[0]);
  }

  stopAt(shape) {
    if (shape !== this.stop) this.stop?.removeAttribute("tabindex");
    this.stop = shape;
    shape?.setAttribute("tabindex", 0);
    if (shape instanceof SVGElement) shape.setAttribute("role", "img");
    shape?.setAttribute("aria-label", this.words(shape));
  }

  /** `across` is how far along the shape the tooltip points, from 0 to 1. */
  read(shape, across = 0.5) {
    this.reveal(shape);
    shape.scrollIntoView({ block: "nearest", inline: "nearest" });
    const box = shape.getBoundingClientRect();
    shape.setAttribute("aria-label", this.words(shape));
    showTip(this.words(shape), box.left + across * box.width, box.top + box.height / 2);
  }

  focus(shape) {
    const before = this.stop;
    shape.setAttribute("tabindex", 0);
    shape.setAttribute("aria-label", this.words(shape));
    shape.focus({ preventScroll: true });
    this.stopAt(shape);
    if (before === shape || !shape.matches(":focus-visible")) this.read(shape);
  }

  step(event) {
    const at = this.shapes.indexOf(event.target);
    if (at < 0 || !(event.key in ARROW_STEPS) || event.defaultPrevented || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [cell, step] = [event.target.closest("td"), ARROW_STEPS[event.key]];
    const shapes = cell && /Up|Down/.test(event.key)
      ? this.shapes.filter((shape) => shape.closest("td")?.cellIndex === cell.cellIndex)
      : this.shapes;
    this.focus(shapes[clamp(shapes.indexOf(event.target) + step, 0, shapes.length - 1)]);
  }
}

document.addEventListener("pointerdown", hideTip, { capture: true });
document.addEventListener("keydown", ({ key }) => (key === "Escape" || key === "Tab") && hideTip());
