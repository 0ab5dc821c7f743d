// One advertiser's timetable: its screens against time, shaded by its share of the loop.

/** The least opacity, so that a very small share can still be told from an empty slot. */
const FAINTEST = 0.15;
/** In pixels. With less, single slots vanish, so a narrow page scrolls instead. */
const SLOT_WIDTH = 1.25;
/** In pixels. Nobody scrolls farther, so more slots than this allows are drawn narrower. */
const WIDEST = 3000;
/** In pixels: one line of a screen's name. */
const ROW_HEIGHT = 18;
/** The most shares in the legend, so that it stays about one line long. */
const LEGEND_SHARES = 8;

/** A drawing cannot be broken across sheets of paper, so it is printed in parts of this many rows. */
const ROWS_ON_A_SHEET = 36;
/** In pixels: about the width of the drawing on a sheet. */
const SHEET_WIDTH = 1000;

/** By the number of a booking's `Fate`: its classes in the drawing, and its words. */
const FATES = [
  { kind: "sold to-come", words: "Still to come" },
  { kind: "sold", words: "Shown" },
  { kind: "lost", words: "No play log: counted as booked" },
  { kind: "in-part", words: "Shown in part", isLoss: true },
  { kind: "missed", words: "Booked, but not shown", isLoss: true },
];
/** Every booking of a plan that is not in flight. */
const BOOKED = { kind: "sold" };

/** A long name is cut before its last letters, since many differ only there. */
function drawName(parent, name) {
  const line = draw(parent, "div", { style: `height:${ROW_HEIGHT}px` });
  const [, start, end] = name.match(/^(.{10,})([ -~]{7})$/u) ?? [];
  if (start) draw(line, "span", {}, start);
  line.append(end ?? name);
}

/** An advertiser's largest share is darkest, so that small shares of a long loop can be told apart. */
function shade(share, shares) {
  return FAINTEST + (1 - FAINTEST) * share / shares.at(-1);
}

function shareText(share) {
  return `${figure(100 * share)}%`;
}

class Timetable {
  constructor(frame, inventory, { timetable: data, billboards: { held } }) {
    Object.assign(this, { frame, inventory, data, held, svg: frame.querySelector("svg"), booking: 0 });
    // With no log at all, the past is not set apart as unreported.
    this.fates = data.hasLogs ? FATES : FATES.with(2, { kind: "sold", words: "Past: counted as booked" });
    this.svg.parentElement.style.setProperty("--least", `${Math.min(WIDEST, SLOT_WIDTH * data.minutes.length)}px`);
    this.svg.addEventListener("keydown", (event) => this.press(event));
    this.tips = new Tooltips(this.svg, (shape, event) => this.describe(this.rows[shape.dataset.place], event));
    new ResizeObserver(() => this.fitAxis()).observe(this.svg);
  }

  show(advertiser) {
    const { frame, data } = this;
    this.rows = (advertiser === null ? [] : data.byOwner[advertiser]).map((row) => this.unpack(row));
    this.rows.sort((one, other) => ALPHABET.compare(one.name, other.name));
    frame.hidden = this.rows.length === 0;
    if (frame.hidden) return;
    const screens = this.held[advertiser][1];
    const note = frame.querySelector(".left-out");
    note.hidden = this.rows.length >= screens;
    note.textContent = `To keep the page small, only the ${figure(this.rows.length)} of its ${figure(screens)} screens ` +
      "with the most impressions are drawn. An export has every booking.";
    const names = frame.querySelector(".screens");
    names.replaceChildren();
    for (const { name } of this.rows) drawName(names, name);
    this.drawLegend(this.drawRows());
    this.drawFates();
    this.fitAxis();
    this.drawSheets();
    this.tips.reset();
  }

  /** The same drawing for paper: each part has the times, its own rows' names, and a window on the paths. */
  drawSheets() {
    const sheets = this.frame.querySelector(".sheets");
    sheets.replaceChildren();
    for (let first = 0; first < this.rows.length; first += ROWS_ON_A_SHEET) {
      const [rows, sheet] = [this.rows.slice(first, first + ROWS_ON_A_SHEET), draw(sheets, "div", { class: "sheet" })];
      this.labelMarks(draw(sheet, "div", { class: "times" }), SHEET_WIDTH);
      const names = draw(sheet, "div", { style: "min-width:0" });
      for (const { name } of rows) draw(names, "p", { style: `height:${ROW_HEIGHT}px` }, name);
      const part = sheet.appendChild(this.svg.cloneNode());
      part.setAttribute("viewBox", `0 ${first} ${this.data.minutes.length} ${rows.length}`);
      part.style.height = `${ROW_HEIGHT * rows.length}px`;
      for (const path of this.svg.querySelectorAll("path")) part.appendChild(path.cloneNode());
    }
  }

  /** Left and right go through one screen's bookings. The tooltips handle the keys that go to another screen. */
  press(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    const { bookings } = this.rows[event.target.dataset.place];
    this.booking = clamp(Math.min(this.booking, bookings.length - 1) + step, 0, bookings.length - 1);
    this.tips.read(event.target, bookings[this.booking].start / this.data.minutes.length);
  }

  unpack([billboard, ...numbers]) {
    const { name, loop } = billboardAt(this.inventory, billboard);
    const bookings = [];
    const size = this.data.now === null ? 3 : 4;
    for (let at = 0, end = 0; at < numbers.length; at += size) {
      const [gap, slots, positions, fate] = numbers.slice(at, at + size);
      bookings.push({ start: end + gap, slots, positions, share: positions / loop, fate: this.fates[fate] ?? BOOKED });
      end += gap + slots;
    }
    return { name, loop, bookings, open: this.data.open[this.data.opening[billboard]] };
  }

  /** Draws one path for each fate and share, and returns the shares. */
  drawRows() {
    const { svg, rows, data: { minutes: { length: times }, marks, now } } = this;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${times} ${rows.length}`);
    svg.style.height = `${ROW_HEIGHT * rows.length}px`;
    const bar = (row, start, slots, height = 0.8) => `M${start} ${row + (1 - height) / 2}h${slots}v${height}h${-slots}z`;
    draw(svg, "path", { class: "track", d: rows.flatMap(({ open }, row) => open.map(([first, end]) => bar(row, first, end - first))).join("") });
    const shares = [...new Set(rows.flatMap(({ bookings }) => bookings.map(({ share }) => share)))].sort((one, other) => one - other);
    const paths = new Map();
    rows.forEach(({ bookings }, row) => {
      for (const { start, slots, share, fate } of bookings) {
        const key = `${fate.kind}:${fate.isLoss ? 1 : shade(share, shares)}`;
        paths.set(key, (paths.get(key) ?? "") + bar(row, start, slots, fate === FATES[0] && now > 0 ? 0.4 : 0.8));
      }
    });
    for (const [key, d] of paths) draw(svg, "path", { class: key.split(":")[0], d, "fill-opacity": key.split(":")[1] });
    if (now > 0 && now < times) draw(svg, "path", { class: "now", d: `M${now} 0V${rows.length}` });
    draw(svg, "path", { class: "marks", d: marks.map(([time]) => `M${time} 0V${rows.length}`).join("") });
    rows.forEach((_, row) => draw(svg, "rect", { y: row, width: times, height: 1, "data-place": row }));
    return shares;
  }

  drawLegend(shares) {
    const legend = this.frame.querySelector(".legend");
    legend.replaceChildren();
    const every = Math.ceil(shares.length / LEGEND_SHARES);
    for (const share of shares.filter((_, at) => (shares.length - 1 - at) % every === 0)) {
      const item = draw(legend, "li");
      draw(item, "i", { class: "sold", style: `opacity:${shade(share, shares)}` });
      item.append(share === 1 ? "The whole slot" : `${shareText(share)} of the loop`);
    }
  }

  drawFates() {
    const legend = this.frame.querySelector(".fates");
    legend.replaceChildren();
    if (!this.data.now) return;
    const drawn = new Set(this.rows.flatMap(({ bookings }) => bookings.map(({ fate }) => fate)));
    const keys = [...this.fates.slice(1), FATES[0]].filter((fate) => drawn.has(fate));
    if (this.data.now < this.data.minutes.length) keys.push({ kind: "asked", words: "As of" });
    for (const { kind, words } of keys) {
      const item = draw(legend, "li");
      draw(item, "i", { class: kind });
      item.append(words);
    }
  }

  fitAxis() {
    const { width } = this.svg.getBoundingClientRect();
    if (width) this.labelMarks(this.frame.querySelector(".axis"), width);
  }

  /** Every day has a line, and as many have a label as there is room for. */
  labelMarks(axis, width) {
    const { marks, minutes, dated } = this.data;
    const labelWidth = 7.5 * Math.max(...marks.map(([, label]) => label.length)) + 6;
    const needed = Math.ceil(labelWidth * marks.length / width);
    const every = dated && needed > 3 ? 7 * Math.ceil(needed / 7) : needed;
    axis.replaceChildren();
    marks.forEach(([time, label], at) => {
      const left = width * time / minutes.length;
      if (at % every === 0 && left + labelWidth - 6 <= width) draw(axis, "span", { style: `left:${100 * left / width}%` }, label);
    });
  }

  /** The slot under the pointer or, without an event, the booking that the keys have come to. */
  describe({ name, loop, bookings, open }, event) {
    const { marks, minutes, dated } = this.data;
    const box = event && this.svg.getBoundingClientRect();
    const time = event
      ? clamp(Math.floor(minutes.length * (event.clientX - box.left) / box.width), 0, minutes.length - 1)
      : (bookings[this.booking] ?? bookings.at(-1)).start;
    const clock = [Math.floor(minutes[time] / 60), minutes[time] % 60].map((part) => `${part}`.padStart(2, "0")).join(":");
    const day = dated ? `${marks.findLast(([first]) => first <= time)[1]}, ` : "";
    const booking = bookings.find(({ start, slots }) => start <= time && time < start + slots);
    const isOpen = open.some(([first, end]) => first <= time && time < end);
    const held = !isOpen ? "Closed" : !booking ? "Not booked" : loop === 1 ? "The whole slot"
      : `${booking.positions} of ${loop} positions (${shareText(booking.share)})`;
    return `${name}\n${day}${clock}${event ? "" : `, for ${counted(booking.slots, "slot")}`}\n${held}${booking?.fate.words ? `\n${booking.fate.words}` : ""}`;
  }
}
