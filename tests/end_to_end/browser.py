"""Headless Chromium, which can reach nothing but loopback."""

import contextlib
import shutil


@contextlib.contextmanager
def chromium(width=1440, height=900, scale=1, flags=()):
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    for flag in (
        "--headless",
        "--no-sandbox",
        "--no-proxy-server",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *flags,
    ):
        options.add_argument(flag)
    # As people run it.
    throttles = ["background-timer-throttling", "backgrounding-occluded-windows"]
    options.add_experimental_option("excludeSwitches", [f"disable-{one}" for one in throttles])
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        driver.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": False},
        )
        yield driver
