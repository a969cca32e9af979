"""The viewer and the report, in Chromium."""

import json
import signal
import statistics
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import chromium
from support import json_lines, need, run, summary, wait_until

pytest.importorskip("selenium", reason="python3-selenium is not installed")

SIM = ["earshot", "sim", "--seed=1", "--delay=100"]
MARKUP = '</script><img src=x onerror="document.title=1">'


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)

    def get(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        return self.get(f"document.querySelector({selector!r}).textContent")

    def seek(self, second):
        self.get(
            f"Object.assign(byId('time'), {{value: {second}}}).dispatchEvent(new Event('input'))"
        )
        wait_until(lambda: self.get("viewer.timeDrawn") == second)

    def click_world(self, x, y):
        from selenium.webdriver import ActionChains

        camera = self.get(
            "(({left, top, scale, size}) => ({left, top, scale, size}))(viewer.camera)"
        )
        right = camera["left"] + camera["scale"] * x - camera["size"][0] / 2
        down = camera["top"] + camera["scale"] * y - camera["size"][1] / 2
        ActionChains(self.driver).move_to_element_with_offset(
            self.find("#world"), round(right), round(down)
        ).click().perform()

    def colour_at(self, x, y):
        left = f"viewer.camera.left + viewer.camera.scale * {x}"
        at = f"{left}, viewer.camera.top + viewer.camera.scale * {y}"
        # From a copy, since Chromium complains of repeated reads from one canvas.
        return self.driver.execute_script(f"""
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            const [x, y] = [{at}].map(Math.floor);
            copy.drawImage(viewer.world.context.canvas, x, y, 1, 1, 0, 0, 1, 1);
            return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];""")

    def chart(self, label):
        find = (
            f"Object.values(Chart.instances).find((chart) => chart.canvas.ariaLabel === {label!r})"
        )
        return self.get(f"{find}.data.datasets.map(({{label, data}}) => ({{label, data}}))")


@pytest.fixture(scope="module")
def driver():
    need("chromium", "chromedriver")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(driver):
    yield Page(driver)
    driver.get("about:blank")
    complaints = [entry["message"] for entry in driver.get_log("browser")]
    assert not [message for message in complaints if "net::ERR_" not in message]


@pytest.fixture
def watch(page, background):
    def show(folder, ending=""):
        url = background("earshot", "watch", folder, "--listen=127.0.0.1:0").says(r"http://\S+")[0]
        page.open(url + ending)
        wait_until(lambda: page.get("viewer.scene !== null"))
        return url

    return show


def test_a_simulation_replays_and_a_click_explains_a_peer(page, watch):
    run(*SIM, "--peers=150", "--seconds=12", "--margin=0", "--kill=0.3@4", "--out=run")
    url = watch("run", "#t=3")
    assert page.text("#state") == "finished"
    assert "Peers150" in page.text("#figures")
    assert all(
        name.startswith(url)
        for name in page.get("performance.getEntriesByType('resource').map((each) => each.name)")
    )

    # The simulator keeps the views of only the first hundred in its logs.
    frame = json_lines("run/frames.jsonl")[2]
    peer = next(at for at, log in enumerate(frame["log"]) if log > 100 and frame["missed"][at])
    missed = frame["missed"][peer]
    page.click_world(frame["x"][peer], frame["y"][peer])
    wait_until(lambda: frame["peer"][peer] in page.text("#peer"))
    assert f"Shows{frame['in_aoi'][peer] - len(missed)} of {frame['in_aoi'][peer]}" in page.text(
        "#peer"
    )
    for kind, places in (("missed", missed), ("links", frame["links"][peer])):
        titles = page.get(
            f"[...document.querySelectorAll('.{kind} button')].map((each) => each.title)"
        )
        assert titles == [frame["peer"][place] for place in places]
    traffic = "viewer.history.charts[0].data.datasets[1].data.map(({y}) => y)"
    downloads = [
        dict(zip(each["peer"], each["download"], strict=True)).get(frame["peer"][peer])
        for each in json_lines("run/frames.jsonl")
    ]
    wait_until(lambda: page.get(traffic) == downloads)
    assert page.find("#peer-traffic").is_displayed()
    assert page.colour_at(frame["x"][missed[0]], frame["y"][missed[0]]) == [255, 93, 115]

    page.seek(6)
    assert "Peers105" in page.text("#figures")
    assert page.text("#banner").startswith("30% of the peers were killed; recovered in")
    seconds = json_lines("run/seconds.jsonl")
    lines = page.get("viewer.panels.charts[0].data.datasets.map(({data}) => data.map(({y}) => y))")
    assert lines == [
        [second[f"upload_{name}"] for second in seconds] for name in ("mean", "p99", "max")
    ]

    page.seek(2.5)
    before, after = json_lines("run/frames.jsonl")[1:3]
    assert page.get("viewer.scene.x[0]") == pytest.approx((before["x"][0] + after["x"][0]) / 2)
    page.find("#play").click()
    wait_until(lambda: page.get("viewer.timeDrawn") > 3.5)


def test_a_live_swarm_is_followed_to_its_end_and_so_is_the_next(page, watch, background):
    swarm = background("earshot", "swarm", "--peers=10", "--seconds=600", "--out=run")
    swarm.says("logs in")
    watch("run")
    assert page.text("#state") == "live"
    shown = page.get("viewer.timeDrawn")
    wait_until(lambda: page.get("viewer.timeDrawn") > shown + 2)
    swarm.end(signal.SIGINT)
    wait_until(lambda: page.text("#state") == "interrupted")

    run(*SIM, "--peers=7", "--seconds=3", "--out=run", "--force")
    wait_until(lambda: "Peers7" in page.text("#figures") and page.get("viewer.lastSecond") == 3)


def test_a_swarm_that_serves_its_own_page_leaves_it_saying_finished(page, background):
    swarm = background("earshot", "swarm", "--peers=5", "--seconds=8", "--watch=127.0.0.1:0")
    page.open(swarm.says(r"http://\S+")[0])
    assert swarm.end() == 0
    wait_until(lambda: "has finished. To replay it: earshot watch runs/" in page.text("#banner"))
    assert page.text("#state") == "finished" and page.get("viewer.lastSecond") == 8


@pytest.mark.parametrize("layout", ["random", "point", "grid", "line"])
def test_cells_cover_the_world_exactly_once(page, watch, layout):
    peers = 2000 if layout == "random" else 49
    run(
        *SIM,
        f"--peers={peers}",
        "--world=6000x6000",
        "--rate=5",
        "--seconds=1",
        "--walk=still",
        f"--layout={layout}",
        "--out=run",
    )
    watch("run", "#t=1")
    areas = page.get("""((voronoi) => [...viewer.scene.x].map((unused, site) => {
        const cell = voronoi.cell(site);
        let twice = 0;
        for (let at = 0; at < cell.length; at += 2) {
          const next = (at + 2) % cell.length;
          twice += cell[at] * cell[next + 1] - cell[at + 1] * cell[next];
        }
        return twice / 2;
    }))(new Voronoi(viewer.scene.x, viewer.scene.y, 6000, 6000))""")
    assert len(areas) == peers
    assert min(areas) >= 0
    assert sum(areas) == pytest.approx(6000 * 6000, rel=1e-9)


def test_names_stay_text_in_both_pages(page, watch):
    folder = Path(MARKUP.replace("</", "a</"))
    run(*SIM, "--peers=5", "--seconds=2", "--out", folder)
    watch(folder)
    assert MARKUP in page.text("#about")
    page.open(Path(run("earshot", "report", folder).strip()).resolve().as_uri())
    assert MARKUP in page.text("#about")
    assert page.get("document.images.length") == 0


def test_the_report_of_a_run_plots_what_the_summary_says(page):
    run(*SIM, "--peers=40", "--seconds=10", "--kill=0.25@3", "--out=run")
    page.open(Path(run("earshot", "report", "run").strip()).resolve().as_uri())
    figures = summary("run")
    assert page.get("performance.getEntriesByType('resource').length") == 0
    assert f"{figures['upload_mean']:,.0f}" in page.text("#runs")
    assert "At 3.0 s, 25% of the peers were killed; recovered in" in page.text("#notes")
    mean = page.chart("Upload per peer")[0]["data"]
    assert [point["y"] for point in mean] == pytest.approx(
        [second["upload_mean"] for second in json_lines("run/seconds.jsonl")]
    )
    assert sum(each["data"][0] for each in page.chart("Mean upload by purpose")) == pytest.approx(
        figures["upload_mean"]
    )
    peak = page.chart("Upload per peer")[2]
    titles, cells = (
        page.get(f"[...document.querySelectorAll('#runs {tag}')].map(x => x.textContent)")
        for tag in ("th", "td")
    )
    shown = dict(zip(titles, cells, strict=True))
    assert shown[peak["label"].title()] == f"{max(point['y'] for point in peak['data']):,.0f}"
    assert shown["Busiest peer"] == f"{figures['upload_max']:,.0f}"
    (curve,) = page.chart("Upload over peers: the share that sends at most so much")
    assert curve["data"][-1] == pytest.approx({"x": figures["upload_max"], "y": 1})


def test_the_report_of_a_sweep_has_its_cases_side_by_side(page):
    run(*SIM, "--peers=10,20", "--cast=direct,vorocast", "--seeds=2", "--seconds=2", "--out=sweep")
    page.open(Path(run("earshot", "report", "sweep").strip()).resolve().as_uri())
    lines = page.chart("Mean upload by --peers")
    assert [line["label"] for line in lines] == ["cast direct", "cast vorocast"]
    uploads = [
        summary(folder)["upload_mean"] for folder in Path("sweep").glob("peers-20_cast-direct*")
    ]
    assert lines[0]["data"][1] == pytest.approx(
        {"x": 20, "y": statistics.mean(uploads), "error": statistics.stdev(uploads)}
    )

    def folded():
        return [line["data"][0]["error"] > 0 for line in page.chart("Mean upload per peer")]

    assert folded() == [True] * 4
    page.find("#runs input").click()
    assert sorted(folded()) == [False, True, True, True]


def test_both_pages_show_an_experiment_by_group(page, watch):
    Path("two.toml").write_text(
        '[[group]]\nname = "near"\npeers = 20\n[[group]]\nname = "far"\npeers = 10\ndelay = 300\n'
    )
    run(*SIM, "--experiment=two.toml", "--world=500x500", "--seconds=4", "--out=run")
    near, far = summary("run")["groups"].values()
    seconds = json_lines("run/seconds.jsonl")
    watch("run", "#t=3")
    assert "near20" in page.text("#groups") and "far10" in page.text("#groups")

    page.open(Path(run("earshot", "report", "run").strip()).resolve().as_uri())
    assert f"far10{far['upload_mean']:,.0f}" in page.text("#groups")
    medians = {bar["label"]: bar["data"][0]["y"] for bar in page.chart("Latency by group")}
    assert medians == {"near": near["latency_p50"], "far": far["latency_p50"]}
    assert [point["y"] for point in page.chart("Drift by group")[1]["data"]] == [
        second["groups"][1]["drift"] for second in seconds
    ]
    assert [point["y"] for point in page.chart("Drift of the 8 nearest")[0]["data"]] == [
        second["drift_near"] for second in seconds
    ]


@pytest.mark.parametrize("sweep", [[], ["--delay=20,60", "--cast=predictive,direct", "--seeds=2"]])
def test_each_chart_has_a_legend_and_an_svg_file_and_one_thing_has_one_colour(page, sweep):
    Path("two.toml").write_text('group = [{name = "a", peers = 6}, {name = "b", peers = 4}]')
    flags = ["--experiment=two.toml", "--world=300x300", "--seconds=3", "--say=20@2", "--log-links"]
    run(*SIM, *flags, *sweep, "--out=run")
    page.open(Path(run("earshot", "report", "run").strip()).resolve().as_uri())
    legends = page.get("""Object.values(Chart.instances).map(({canvas, legend}) =>
        [canvas.ariaLabel, legend.legendItems.map(({text, fillStyle}) => [text, fillStyle])])""")
    entries = {tuple(entry) for _, legend in legends for entry in legend}
    assert len(entries) == len(dict(entries)) == len({colour for _, colour in entries})

    downloads = Path("downloads").resolve()
    page.driver.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)}
    )
    buttons = page.driver.find_elements("css selector", ".save")
    assert len(buttons) == len(legends) + (8 if sweep else 1)
    pictures = []
    for button in buttons:
        file = downloads / button.get_attribute("download")
        # Chromium drops all downloads beyond ten a second, so it may take another click.
        wait_until(lambda file=file, button=button: file.exists() or button.click())
        wait_until(lambda file=file: file.stat().st_size)
        assert "NaN" not in file.read_text() and "undefined" not in file.read_text()
        pictures.append(ElementTree.parse(file).getroot())
    for (title, legend), picture in zip(legends, pictures, strict=False):
        assert legend and {title, *dict(legend)} <= set(picture.itertext())
        paints = {shape.get(key) for shape in picture.iter() for key in ("fill", "stroke")}
        assert paints >= set(dict(legend).values())
    assert any(shape.get("class") == "error" for shape in pictures[0].iter()) == bool(sweep)
    assert {"a", "b", "from", "to"} <= set(pictures[-1].itertext())


def test_the_report_averages_only_runs_that_differ_in_nothing_but_the_seed(page):
    for folder, flags in {
        "a/run": ["--peers=10"],
        "b/run": ["--peers=10", "--seed=2"],
        "c/run": ["--peers=10", "--max-speed=500"],
        "d/run": ["--peers=10"],
        "e/run": ["--peers=10"],
        "f/run": ["--peers=20"],
    }.items():
        run(*SIM, "--seconds=2", *flags, "--out", folder)
    for folder, change in {"d/run": {"encrypted": False}, "e/run": {"version": "9.0"}}.items():
        Path(folder, "summary.json").write_text(json.dumps(summary(folder) | change))
    uploads = [summary(f"{name}/run")["upload_mean"] for name in "abcdef"]

    def bars(*names):
        report = run("earshot", "report", "--force", *(f"{name}/run" for name in names))
        page.open(Path(report.strip()).resolve().as_uri())
        parts = [each["data"] for each in page.chart("Mean upload by purpose")]
        return list(map(sum, zip(*parts, strict=True)))

    assert bars(*"abcdef") == pytest.approx([sum(uploads[:2]) / 2, *uploads[2:]])
    for other in "cde":
        assert len(bars("a", other, "f")) == 3
        assert [len(line["data"]) for line in page.chart("Mean upload by --peers")] == [2, 1]


def test_logs_without_positions_show_their_traffic(page, watch, background):
    daemon = background("earshotd", "--log=new.jsonl")
    wait_until(lambda: len(json_lines("new.jsonl")) >= 3)
    daemon.end(signal.SIGTERM)
    lines = [{k: v for k, v in line.items() if k != "place"} for line in json_lines("new.jsonl")]
    Path("old.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    watch("old.jsonl", "#t=2")
    wait_until(lambda: "hold no positions" in page.text("#banner"))
    assert "Peers1" in page.text("#figures") and "Ghosts–" in page.text("#figures")


def test_the_viewer_draws_the_map(page, watch):
    rows = ["." * 20 + "@" * 20] * 20
    Path("half.map").write_text("type octile\nheight 20\nwidth 40\nmap\n" + "\n".join(rows))
    run(*SIM, "--map=half.map", "--peers=20", "--aoi=8", "--speed=1", "--seconds=3", "--out=run")
    Path("half.map").unlink()
    watch("run", "#t=2")
    wall = [0x1B, 0x22, 0x30]
    wait_until(lambda: page.colour_at(30, 10) == wall)
    assert page.colour_at(10, 10) != wall


def test_the_viewer_draws_objects(page, watch):
    run(*SIM, "--peers=3", "--objects=1", "--seconds=3", "--out=run")
    x, y = json_lines("run/frames.jsonl")[1]["object_positions"]
    watch("run", "#t=2")
    wait_until(lambda: page.colour_at(x, y) == [0xFF, 0x7A, 0xD9])
