'use strict';

/** All that the page says about a run in words and charts. */
class Panels {
  static MOST_POINTS = 600;
  static MOST_EVENTS = 50;
  static BANNER_SECONDS = 6;

  /** `seek` takes a time. The other charts get a cursor too. */
  constructor(seek, otherCharts) {
    this.seek = seek;
    this.charts = [
      lineChart(byId('upload'), UPLOAD_LINES.map(({ label, colour }) => line(label, colour)), { formatY: rate, y: FROM_ZERO }),
      lineChart(byId('consistency'), [line('whole AOI', '#3ddc97'), line('inner', '#2a7f66')], { formatY: threeDigits, y: NEAR_ONE }),
    ];
    this.allCharts = [...this.charts, ...otherCharts];
    for (const chart of this.allCharts) {
      chart.options.onResize = () => requestAnimationFrame(() => this.#placeCursors());
      chart.canvas.addEventListener('click', (event) => seek(chart.scales.x.getValueForPixel(event.offsetX)));
    }
  }

  showState(state) {
    Object.assign(byId('state'), { className: state, textContent: state });
    byId('follow').hidden = state !== 'live';
  }

  showRun(run, seconds) {
    const { cast, world, rate: ticks, visibility } = run.settings ?? {};
    const about = [run.folder, run.command, cast, visibility !== 'euclidean' && visibility, world && `world ${world}`, ticks && `${ticks} Hz`];
    byId('about').textContent = about.filter(Boolean).join(' · ');
    this.summary = run.summary;
    this.groupNames = run.group_names ?? [];
    document.title = `${run.folder} – Earshot`;

    // Of the seconds that share a point, the worst is drawn, so that no spike is lost.
    const stride = Math.ceil(seconds.length / Panels.MOST_POINTS);
    const points = (key, worst) => Array.from({ length: Math.ceil(seconds.length / stride) || 0 }, (unused, at) => {
      const values = seconds.slice(at * stride, (at + 1) * stride).map((second) => second[key]).filter(Number.isFinite);
      return { x: seconds[at * stride].second, y: values.length > 0 ? worst(...values) : null };
    });
    const series = [UPLOAD_LINES.map(({ key }) => points(key, Math.max)),
      ['consistency', 'consistency_inner'].map((key) => points(key, Math.min))];
    this.charts.forEach((chart, which) => {
      chart.data.datasets.forEach((dataset, at) => { dataset.data = series[which][at]; });
      chart.events = run.events;
      chart.update();
    });
    this.#showNotes(run, seconds.at(-1)?.second ?? 1);
  }

  #showNotes(run, lastSecond) {
    const events = run.events.filter(({ second }) => second >= 1).slice(-Panels.MOST_EVENTS);
    const first = run.first_frame ?? 1;
    byId('marks').replaceChildren(...events.map((event) => {
      const mark = element('i', { className: isHarm(event) ? 'bad' : '', title: event.text });
      mark.style.left = `${(100 * Math.max(event.second - first, 0)) / Math.max(lastSecond - first, 1)}%`;
      return mark;
    }));
    const warnings = (run.summary?.warnings ?? []).filter((text) => !events.some((event) => event.text === text));
    const content = JSON.stringify([events, warnings]);
    if (content === this.notesShown) return;
    this.notesShown = content;
    byId('notes').hidden = events.length + warnings.length === 0;
    byId('notes').replaceChildren(element('h2', {}, 'Events'),
      ...events.map((event) => element('p', {},
        element('button', { type: 'button', onclick: () => this.seek(event.second - 1) }, `${event.second.toFixed(1)} s`), eventText(event))),
      ...warnings.map((text) => element('p', { className: 'bad' }, `Warning: ${text}.`)));
  }

  #showGroups(groups = []) {
    const row = (tag, cells) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));
    byId('groups').hidden = groups.length === 0;
    byId('groups').replaceChildren(element('table', {}, row('th', ['Group', 'Peers', 'Upload', 'Consistency', 'Drift']),
      ...groups.map((group, at) => row('td', [element('span', {}, swatch(groupColour(at)), this.groupNames[at]), whole(group.peers), rate(group.upload_mean), percent(group.consistency), threeDigits(group.drift)]))));
  }

  showSecond(second) {
    this.#showGroups(second?.groups);
    const overloaded = second && (second.late_ticks > 0.01 * second.ticks || second.socket_drops > 0);
    byId('figures').replaceChildren(...factList([
      ...(overloaded ? [['Overloaded', `${whole(second.late_ticks)} late, ${whole(second.socket_drops)} dropped`, 'bad']] : []),
      ['Peers', whole(second?.peers)],
      ['Upload, mean', rate(second?.upload_mean)],
      ['p99 of this second', rate(second?.upload_p99)],
      ['Peak', rate(second?.upload_max)],
      ['Consistency', percent(second?.consistency)],
      ['Ghosts', percent(second?.ghosts || (Number.isFinite(second?.consistency) ? 0 : null))],
      ...[['Near drift', second?.drift_near, threeDigits], ['Near heading error', second?.heading_error_near, degrees],
        ['Snaps a second', second?.snaps, threeDigits], ['Messages delivered', this.summary?.message_delivery, percent],
        ['Message latency', this.summary?.message_latency_p50, latency], ['Its p99', this.summary?.message_latency_p99, latency],
      ].filter(([, value]) => Number.isFinite(value)).map(([label, value, format]) => [label, format(value)]),
    ]));
  }

  #placeCursors() {
    for (const { canvas, chartArea, scales } of this.allCharts) {
      Object.assign(canvas.nextElementSibling.style, {
        height: `${this.time > 0 ? chartArea.height : 0}px`,
        transform: `translate(${scales.x.getPixelForValue(this.time)}px, ${chartArea.top}px)`,
      });
    }
  }

  /** A notice stands in for any other banner. */
  showTime(time, lastSecond, run, notice) {
    Object.assign(byId('time'), { min: run.first_frame ?? 1, max: Math.max(lastSecond, 1), value: time });
    byId('clock').value = lastSecond > 0 ? `${time.toFixed(1)} / ${lastSecond} s` : '';
    this.time = time;
    this.#placeCursors();
    const event = run.events.findLast(({ second }) => second >= 1 && second <= time && time < second + Panels.BANNER_SECONDS);
    const idle = ['live', 'waiting'].includes(run.state) ? 'Waiting for the peers to join…' : 'No second of this run was measured.';
    const textContent = notice || (lastSecond === 0 ? idle : event ? eventText(event) : '');
    const banner = byId('banner');
    if (banner.textContent === textContent) return;
    Object.assign(banner, { textContent, hidden: !textContent, className: !notice && event && isHarm(event) ? 'bad' : '' });
  }
}
