"""Someone at a real browser."""

from axe_playwright_python.sync_playwright import Axe

PATIENCE_MS = 60_000
"""For every action and expectation. Only a failure waits so long, however busy the machine is."""


class Visitor:
    def __init__(self, browser):
        self.page = browser.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.base = None
        self.complaints = []
        self.audits = False
        self.page.on("console", lambda m: m.type == "error" and self.complaints.append(m.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", self._only_the_server)

    def _only_the_server(self, request):
        """The content security policy stops such a request; this would show that it was tried."""
        if not request.url.startswith((f"{self.base}/", "blob:", "data:")):
            self.complaints.append(f"a request left the server: {request.url}")

    def open(self, base, path="/"):
        self.base = base
        assert self.page.goto(base + path).ok
        return self.drawn()

    def drawn(self):
        self.page.wait_for_selector("html[data-drawn]")
        if self.audits:
            self.audit()
        return self.page

    def audit(self):
        """By axe-core, and for a page that is wider than its window."""
        for fault in (
            Axe().run(self.page, options={"resultTypes": ["violations"]}).response["violations"]
        ):
            if fault["impact"] in ("serious", "critical"):
                self.complaints.append(
                    f"{self.page.url}: {fault['id']}: {fault['nodes'][0]['html'][:150]}"
                )
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            self.complaints.append(f"{self.page.url} scrolls sideways")

    def follow(self, locator):
        with self.page.expect_navigation():
            locator.click()
        return self.drawn()

    def press(self, name):
        return self.follow(self.page.get_by_role("button", name=name).first)

    def figure(self, title):
        return self.page.locator(f'.canvas[aria-label="{title}"]')

    def traces(self, title):
        """What Plotly has drawn, by name."""
        return {trace["name"]: trace for trace in self.figure(title).evaluate("e => e.data")}

    def click_point(self, point):
        """Plotly takes clicks on a layer above its points."""
        point.scroll_into_view_if_needed()
        box = point.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y, steps=2)
        self.page.wait_for_selector(".hovertext")
        with self.page.expect_navigation():
            self.page.mouse.click(x, y)
        return self.drawn()
