"""Someone at a real browser."""


class Visitor:
    def __init__(self, browser):
        self.page = browser.new_context(viewport={"width": 1400, "height": 900}).new_page()
        self.page.set_default_timeout(60_000)
        self.base = None
        self.complaints = []
        self.page.on("console", lambda m: m.type == "error" and self.complaints.append(m.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.context.route("**/*", self._only_the_server)

    def _only_the_server(self, route):
        if route.request.url.startswith(f"{self.base}/"):
            route.continue_()
        else:
            self.complaints.append(f"a request left the server: {route.request.url}")
            route.abort()

    def open(self, base, path="/"):
        self.base = base
        assert self.page.goto(base + path).ok
        return self.drawn()

    def drawn(self):
        self.page.wait_for_selector("html[data-drawn]")
        return self.page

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
