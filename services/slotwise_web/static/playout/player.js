// Plays one screen's loop. The playlist, its media and the plays that have not been sent are kept in the browser.
// Every time is an instant, so neither the device's time zone nor daylight saving matters.
"use strict";

const EVERY = 5 * 60_000;
const AFTER_TROUBLE = 30_000;
const BATCH = 5000;
// A play that begins more than so many milliseconds late has not been shown in full, and is not reported.
const LATE = 1500;
const isPreview = new URLSearchParams(location.search).has("preview");

const media = new Map();
let database;
let playlist = { slots: [], creatives: [] };
let showing;
let timer;

function finished(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function table(name) {
  return database.transaction(name, "readwrite").objectStore(name);
}

// What is to be on the screen at this time, from when, and until when.
function playAt(now) {
  const slot = playlist.slots.find((one) => Date.parse(one.end) > now);
  if (!slot || Date.parse(slot.start) > now) return { until: Math.min(slot ? Date.parse(slot.start) : Infinity, now + EVERY) };
  const [start, end, spot] = [Date.parse(slot.start), Date.parse(slot.end), 1000 * playlist.spot_seconds];
  const number = Math.floor((now - start) / spot);
  const [from, until] = [start + number * spot, start + (number + 1) * spot];
  if (until > end) return { until: end };
  const place = number % slot.loop.length;
  const ready = slot.loop[place].creative_ids.filter((id) => media.has(id));
  return { from, until, id: ready[(Math.floor(number / slot.loop.length) + place) % ready.length] };
}

// The last play is reported only now that it has had its time.
function next() {
  const now = Date.now();
  if (showing && now >= showing.until && showing.isWhole && !document.hidden && !showing.element.error && !isPreview) {
    table("plays").put({ at: new Date(showing.from).toISOString(), creative_id: showing.id });
  }
  if (!showing || now >= showing.until || now < showing.from || !showing.element) {
    showing?.element?.pause?.();
    showing = playAt(now);
    showing.element = media.get(showing.id);
    showing.isWhole = Boolean(showing.element) && now - showing.from < LATE;
    document.body.replaceChildren(...(showing.element ? [showing.element] : []));
    if (showing.element?.play) {
      const play = showing;
      play.element.currentTime = 0;
      play.element.play().catch((error) => (play.isWhole &&= error.name === "AbortError"));
    }
  }
  clearTimeout(timer);
  timer = setTimeout(next, showing.until - now);
}

async function elementOf(blob) {
  const isVideo = blob.type.startsWith("video/");
  const element = Object.assign(document.createElement(isVideo ? "video" : "img"), isVideo ? { muted: true, playsInline: true } : { alt: "" });
  await new Promise((resolve, reject) => {
    element.addEventListener(isVideo ? "loadedmetadata" : "load", resolve);
    element.addEventListener("error", reject);
    element.src = URL.createObjectURL(blob);
  });
  return element;
}

async function answerTo(address, options = {}, seconds = 60) {
  const response = await fetch(address, { cache: "no-store", signal: AbortSignal.timeout(1000 * seconds), ...options });
  if (!response.ok && ![304, 404].includes(response.status)) throw new Error(`${address}: ${response.status}`);
  return response;
}

// One file that cannot be had does not keep the others off the screen.
async function loadMedia() {
  const wanted = playlist.creatives.map((creative) => creative.id);
  for (const id of await finished(table("media").getAllKeys())) {
    if (wanted.includes(id)) continue;
    table("media").delete(id);
    URL.revokeObjectURL(media.get(id)?.src);
    media.delete(id);
  }
  const loads = await Promise.allSettled(
    wanted.filter((id) => !media.has(id)).map(async (id) => {
      const blob = (await finished(table("media").get(id))) ?? (await (await answerTo(`media/${id}`, {}, 1800)).blob());
      media.set(id, await elementOf(blob));
      table("media").put(blob, id);
    }),
  );
  next();
  return loads.every((load) => load.status === "fulfilled");
}

async function fetchPlaylist() {
  const response = await answerTo(`playlist${location.search}`, { headers: playlist.etag ? { "If-None-Match": playlist.etag } : {} });
  if (response.status === 304) return;
  // An address that has been revoked plays nothing more.
  playlist = response.ok ? { ...(await response.json()), etag: response.headers.get("ETag") } : { slots: [], creatives: [] };
  table("playlist").put(playlist, "latest");
}

// Plays are forgotten only once the service has them, and it counts one that is sent again once.
async function sendPlays() {
  for (;;) {
    const plays = await finished(table("plays").getAll(null, BATCH));
    if (!plays.length) return;
    const response = await answerTo("playlist", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ plays }) });
    if (!response.ok) return;
    const sent = table("plays");
    for (const play of plays) sent.delete(play.at);
    if (plays.length < BATCH) return;
  }
}

let syncTimer;
async function sync() {
  clearTimeout(syncTimer);
  const steps = await Promise.allSettled([sendPlays(), fetchPlaylist()]);
  syncTimer = setTimeout(sync, steps.every((step) => step.status === "fulfilled") ? EVERY : AFTER_TROUBLE);
  loading = loading.then(loadMedia, loadMedia);
}

let loading = Promise.resolve();
(async () => {
  if (!isPreview) navigator.serviceWorker?.register("worker.js").catch(() => {});
  navigator.storage?.persist();
  const opening = indexedDB.open(location.pathname + location.search);
  opening.onupgradeneeded = () => {
    opening.result.createObjectStore("playlist");
    opening.result.createObjectStore("media");
    opening.result.createObjectStore("plays", { keyPath: "at" });
  };
  database = await finished(opening);
  playlist = (await finished(table("playlist").get("latest"))) ?? playlist;
  loading = loadMedia();
  addEventListener("online", sync);
  sync();
})();
