# SPDX-License-Identifier: GPL-2.0-or-later
"""The recorder's page in headless Chromium."""

import os
import shutil
import urllib.parse

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from harness import DEADLINE_S, wait_for

# Nothing but loopback is reached, whatever the browser would like to ask its maker.
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
DESKTOP, PHONE = (1280, 800), (360, 740)
# Not UTC, and not by whole hours.
ZONE = "Asia/Kolkata"

# For each column of the first chart, the highest and lowest row that has a curve's full colour.
INK = """
    const canvas = document.querySelector(".chart canvas");
    if (!canvas)
        return null;
    const { data, width, height } =
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const columns = Array(width).fill(null);
    for (let at = 0; at < data.length; at += 4) {
        const x = at / 4 % width, y = Math.floor(at / 4 / width) / height;
        if (data[at + 3] > 120 && data[at + 2] - data[at] > 100)
            columns[x] = [columns[x]?.[0] ?? y, y];
    }
    return columns;
"""

# Holds back the answers from addresses that match window.held, until window.release().
HOLD = """
    const realFetch = fetch, waiting = [];
    window.waiting = waiting;
    window.release = () => { window.held = null; waiting.splice(0).forEach(go => go()); };
    window.fetch = async (url, options) => {
        const hold = window.held && url.includes(window.held);
        const response = await realFetch(url, hold ? {} : options);
        if (hold)
            await new Promise(go => waiting.push(go));
        return response;
    };
"""


class Browser:
    def __init__(self, directory):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in *FLAGS, *["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.add_argument(f"--user-data-dir={directory}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        self.driver.set_script_timeout(DEADLINE_S)
        self.scripts = []
        self.devtools("Emulation.setTimezoneOverride", timezoneId=ZONE)
        self.reset()

    def devtools(self, command, **parameters):
        return self.driver.execute_cdp_cmd(command, parameters)

    def reset(self):
        self.driver.get("about:blank")
        while self.scripts:
            self.devtools("Page.removeScriptToEvaluateOnNewDocument", **self.scripts.pop())
        self.resize(DESKTOP)
        self.theme("light")

    def resize(self, size):
        self.devtools("Emulation.setDeviceMetricsOverride", width=size[0], height=size[1],
                      deviceScaleFactor=1, mobile=size == PHONE)
        self.devtools("Emulation.setTouchEmulationEnabled", enabled=size == PHONE)

    def theme(self, name):
        self.devtools("Emulation.setEmulatedMedia",
                      features=[{"name": "prefers-color-scheme", "value": name}])

    def before_page(self, source):
        """Runs a script in each page from now on, ahead of the page's own."""
        self.scripts.append(self.devtools("Page.addScriptToEvaluateOnNewDocument", source=source))

    def open(self, url, view="", **query):
        self.driver.get(f"{url}#{view}?{urllib.parse.urlencode(query, doseq=True)}")
        self.shows("#link-state", "Live")

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def find(self, selector):
        return wait_for(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector), selector)[0]

    def click(self, selector):
        self.find(selector).click()

    def texts(self, selector):
        """The words in each such element that is displayed."""
        return self.run("""return [...document.querySelectorAll(arguments[0])]
            .filter(element => element.checkVisibility())
            .map(element => element.innerText.replace(/\\s+/g, " ").trim())""", selector)

    def shows(self, selector, *texts):
        """Waits until these are the texts of all such elements."""
        self.waits(selector, lambda found: found == list(texts), texts)

    def says(self, selector, part):
        self.waits(selector, lambda found: any(part in text for text in found), part)

    def waits(self, selector, condition, what):
        try:
            wait_for(lambda: condition(self.texts(selector)), f"{what!r} in {selector}",
                     interval_s=0.1)
        except AssertionError as error:
            raise AssertionError(f"{error}, which has {self.texts(selector)}") from None

    def query(self):
        """What the address bar holds."""
        return urllib.parse.parse_qs(self.driver.current_url.partition("?")[2])

    def requests(self, route):
        """The parameters of each finished request for api/ROUTE."""
        urls = map(urllib.parse.urlsplit, self.run(
            "return performance.getEntriesByType('resource').map(entry => entry.name)"))
        return [dict(urllib.parse.parse_qsl(url.query)) for url in urls
                if url.path.endswith(f"/api/{route}")]

    def complaints(self):
        """The console's errors and warnings since the last call, but for failed API requests."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("SEVERE", "WARNING") and
                not (entry["source"] == "network" and "/api/" in entry["message"]) and
                "willReadFrequently" not in entry["message"]]

    def ink(self):
        """Where the first curve is: for each column None, or (top, bottom) from 0 to 1."""
        return wait_for(lambda: any(columns := self.run(INK) or []) and columns, "a curve")

    def spot(self, part):
        """The place that is this part of the way along the first chart's time axis."""
        return self.run("""
            const chart = document.querySelector(".chart");
            chart.scrollIntoView({ block: "center" });
            const box = chart.getBoundingClientRect();
            const label = chart.querySelector(".dygraph-axis-label-y").getBoundingClientRect();
            const left = label.right + 3, right = box.right - 5;
            return { x: left + arguments[0] * (right - left), y: box.top + box.height / 2 };
            """, part)

    def point(self, part):
        self.devtools("Input.dispatchMouseEvent", type="mouseMoved", **self.spot(part))

    def drag(self, start, end):
        for kind, part in ("Moved", start), ("Pressed", start), ("Moved", end), ("Released", end):
            self.devtools("Input.dispatchMouseEvent", type=f"mouse{kind}", button="left",
                          clickCount=1, **self.spot(part))

    def touch(self, start, *way):
        for kind, part in ("Start", start), *(("Move", part) for part in way):
            self.devtools("Input.dispatchTouchEvent", type=f"touch{kind}",
                          touchPoints=[self.spot(part)])
        self.devtools("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
