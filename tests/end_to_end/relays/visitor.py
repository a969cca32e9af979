"""A person at the page of earshot relay --web."""

from support import PATIENCE, wait_until


class Visitor:
    def __init__(self, driver, url):
        self.driver = driver
        driver.set_script_timeout(PATIENCE)
        driver.get(url)
        # Chromium drops its requests when an interface appears, as Docker's do in other tests.
        wait_until(lambda: self.find("#enter").is_enabled() or driver.refresh())

    def get(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def run(self, body, *arguments):
        """In an async function that has the module as `earshot`."""
        start = 'const earshot = await import("./earshot.js");'
        return self.driver.execute_script(f"return (async () => {{{start}{body}}})()", *arguments)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def walk_in(self, name):
        self.find("#name").send_keys(name)
        enter = "document.getElementById('play').hidden && document.getElementById('enter').click()"
        wait_until(lambda: self.get(enter) or self.find("#play").is_displayed())
        self.id = self.get("stroll.view.self.peer")
        return self

    def say(self, words):
        self.find("#words").send_keys(words + "\n")

    def log(self):
        return self.get("[...document.querySelectorAll('#log li')].map((li) => li.textContent)")

    def places(self):
        peers = self.get("stroll.view.peers.map(({peer, position}) => ({peer, ...position}))")
        return {one["peer"]: (one["x"], one["y"]) for one in peers}

    def place(self):
        return tuple(self.get("[stroll.walker.position.x, stroll.walker.position.y]"))

    def errors(self):
        return [
            one["message"] for one in self.driver.get_log("browser") if one["level"] == "SEVERE"
        ]
