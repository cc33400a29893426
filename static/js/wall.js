// The page of the network now: it fetches itself again, and says so when it cannot.
const EVERY_MS = 5000;
const PATIENCE_MS = 10000;

async function fetchWall() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const wall = page.getElementById("wall");
  if (wall) return wall;
  throw new Error(response.redirected || response.status === 401 ? "login" : "failed");
}

export function keepWall() {
  const wall = document.getElementById("wall");
  const lost = document.getElementById("wall-lost");
  if (!wall) return;

  async function update() {
    try {
      const fresh = await fetchWall();
      const focused = wall.contains(document.activeElement) && document.activeElement.getAttribute("href");
      wall.replaceChildren(...fresh.childNodes);
      wall.dataset.asOf = fresh.dataset.asOf;
      if (focused) wall.querySelector(`a[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
      lost.hidden = true;
    } catch (error) {
      const why = error.message === "login" ? "The login has ended" : "No connection to Stationwatch";
      lost.textContent = `${why}. What is shown is as of ${wall.dataset.asOf} UTC, and may no longer be true.`;
      lost.hidden = false;
    }
    setTimeout(update, EVERY_MS);
  }
  setTimeout(update, EVERY_MS);
}
