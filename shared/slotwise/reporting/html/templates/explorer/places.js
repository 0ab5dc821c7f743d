// The figures of the places that are drawn: billboards, hours and days.

/**
 * Rows of [place, slots, impressions], as a function from a place to its figures. With loops, positions count as slots.
 * In flight, a row of bookings goes on with the impressions that are past, and those that were booked and lost.
 */
function lookup(rows) {
  const figures = (slots = 0, impressions = 0, past = 0, lost = 0) => ({ slots, impressions, past, lost });
  const known = new Map(rows.map(([place, ...numbers]) => [place, figures(...numbers)]));
  return (place) => known.get(place) ?? figures();
}

class Places {
  constructor(totals, run) {
    Object.assign(this, { totals, run, supply: lookup(totals.supply), sold: lookup(totals.sold), unavailable: lookup(totals.unavailable) });
  }

  /** Choose an advertiser, or all with null. */
  choose(advertiser) {
    this.everyone = advertiser === null;
    this.rows = this.everyone ? this.totals.sold : this.totals.byOwner[advertiser];
    this.held = lookup(this.rows);
  }

  /** The lines of a place's tooltip. A campaign's own page knows no supply. */
  describe(place) {
    const { words, alone } = this.run;
    const [held, supply, lost] = [this.held(place), this.supply(place), this.unavailable(place)];
    const past = [held.past && `Delivered so far: ${figure(held.past)}`, held.lost && `Booked, but not shown: ${figure(held.lost)}`].filter(Boolean);
    if (alone) return [counted(held.slots, words.unit), `${figure(held.impressions)} ${words.impressions}`, ...past].join("\n");
    const [share, sold] = [`${figure(held.slots)} of ${counted(supply.slots, words.unit)}`, this.sold(place).slots];
    const free = supply.slots - sold;
    const inService = supply.slots ? [
      this.everyone ? `${share} allocated` : `${share} for this advertiser`,
      `${figure(held.impressions)} of ${figure(supply.impressions)} ${words.impressions}`,
    ] : [];
    if (supply.slots && !this.everyone) inService.push(`Others have ${figure(sold - held.slots)}; ${free ? `${figure(free)} unsold` : "sold out"}`);
    const outage = lost.slots || lost.impressions ? [`Unavailable: ${figure(lost.impressions)} ${words.impressions}`] : [];
    return [...inService, ...past, ...outage].join("\n") || words.empty;
  }
}
