// The section "Where and when": its chooser, and the views that follow it.

function billboardAt(inventory, place) {
  const [id, name, zone, loop] = inventory.billboards[place];
  return { id, name: name || id, zone: inventory.zones[zone], loop };
}

class Explorer {
  constructor(section) {
    const run = pageData().runs[section.dataset.run];
    const inventory = pageData().inventories[run.inventory];
    const part = (selector) => section.querySelector(selector);
    Object.assign(this, { section, run, inventory, part, chooser: part(".chooser") });
    const charts = [...section.querySelectorAll(".chart")];
    const [tall, low] = charts.length > 1 ? [215, 140] : [470, 280];
    this.views = charts.map((svg, index) => new Schedule(svg, run.charts[index], [tall, run.alone ? tall : low], run));
    if (inventory.map) this.views.push(this.map = new BillboardMap(part(".map"), inventory, run));
    if (run.timetable) this.views.push(new Timetable(part(".timetable"), inventory, run));
    this.chooser?.addEventListener("change", () => this.show());
    part(".listing tbody")?.addEventListener("click", ({ target }) => target.matches("button") && this.map.pointOut(Number(target.value)));
    this.show();
  }

  show() {
    const { run, part, chooser } = this;
    const advertiser = run.alone ? 0 : chooser.value === "" ? null : Number(chooser.value);
    const rows = advertiser === null ? run.billboards.sold : run.billboards.byOwner[advertiser];
    const [slots, screens] = advertiser === null ? run.billboards.used : run.billboards.held[advertiser];
    const isCut = advertiser !== null && rows.length < screens;
    const name = chooser?.selectedOptions[0].textContent;
    const who = run.alone ? "The campaign holds" : advertiser === null ? "The plan uses" : `${name} holds`;
    const leftOut = this.map && isCut ? ` The map marks the ${figure(rows.length)} with the most impressions.` : "";
    part(".holding").textContent = `${who} ${counted(slots, run.words.unit)} on ${counted(screens, "billboard")}.${leftOut}`;
    this.section.classList.toggle("one", advertiser !== null);
    if (!run.alone) {
      part(".chosen").textContent = advertiser === null ? "Showing all advertisers." : `Showing only ${name}.`;
      this.listDemands(advertiser === null ? [] : run.advertisers[advertiser]);
    }
    if (part(".listing")) this.listBillboards(advertiser === null ? [] : rows, isCut ? screens : null);
    hideTip();
    for (const view of this.views) view.show(advertiser);
  }

  listDemands(demands) {
    const body = this.part(".demands tbody");
    this.part(".demands").hidden = demands.length === 0;
    body.replaceChildren();
    for (const [zone, asks, demand, delivered, slots, ...notes] of demands) {
      const row = body.insertRow();
      draw(row, "th", { scope: "row" }, zone);
      for (const value of [demand, delivered, slots]) draw(row, "td", { class: "n" }, value);
      if (!asks && !notes.length) continue;
      const below = draw(draw(body, "tr", { class: "notes" }), "td", { colspan: 4 });
      if (asks) draw(below, "small", { class: "asks" }, asks);
      for (const note of notes) draw(below, "small", {}, note);
    }
  }

  /** `all` is the number of the advertiser's billboards, if the page does not have them all. */
  listBillboards(rows, all) {
    const [frame, body] = [this.part(".listing"), this.part(".listing tbody")];
    frame.hidden = rows.length === 0;
    frame.querySelector("h3 span").textContent = all
      ? `the ${figure(rows.length)} of ${figure(all)} with the most impressions; an export has them all`
      : `all ${figure(rows.length)}, by ${this.run.words.impressions}`;
    frame.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    body.replaceChildren();
    for (const [place, slots, impressions] of [...rows].sort((one, other) => other[2] - one[2])) {
      const [{ id, name, zone }, row] = [billboardAt(this.inventory, place), body.insertRow()];
      const heading = draw(row, "th", { scope: "row" });
      if (this.map?.dots.has(place)) draw(heading, "button", { type: "button", value: place }, name);
      else heading.append(name);
      if (name !== id && !name.endsWith(`(${id})`)) draw(heading, "small", {}, id);
      draw(row, "td", { class: "text" }, zone);
      for (const value of [slots, impressions]) draw(row, "td", { class: "n", "data-sort": value }, figure(value));
    }
  }
}

// A page with several plans starts each one's explorer when that plan is first shown.
document.querySelectorAll(".explorer:not(.run *)").forEach((section) => new Explorer(section));
