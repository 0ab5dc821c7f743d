// Keeps the player's own files, so that its page opens again after a restart without a network.
"use strict";

const FILES = ["./", "/static/playout/player.js", "/static/playout/player.css"].map((file) => new URL(file, location).href);

addEventListener("install", (event) => event.waitUntil(caches.open("player").then((cache) => cache.addAll(FILES))));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

addEventListener("fetch", (event) => {
  if (FILES.includes(event.request.url)) event.respondWith(freshOrKept(event.request));
});

async function freshOrKept(request) {
  const cache = await caches.open("player");
  const response = await fetch(request, { signal: AbortSignal.timeout(5000) }).catch(() => undefined);
  if (response?.ok) await cache.put(request, response.clone());
  return response && response.status < 500 ? response : cache.match(request);
}
