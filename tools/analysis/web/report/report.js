'use strict';
// The report's tables and notes.

const MOST_PLOTTED_AT_FIRST = 100;

const COLUMNS = [
  ['Peers', 'peers', whole], ['Seconds', 'seconds', whole], ['Upload, mean', 'upload_mean', whole], ['p99 peer', 'upload_p99', whole],
  ['Busiest peer', 'upload_max', whole], ['Peak', 'upload_peak', whole], ['Download', 'download_mean', whole], ['Consistency', 'consistency', share], ['Ghosts', 'ghosts', share],
  ['Drift', 'drift', threeDigits], ['Late ticks', 'late_ticks', whole], ['Drops', 'socket_drops', whole],
];

// These get a table of their own, with those that some run has measured.
const PLAY_COLUMNS = [
  ['Near drift', 'drift_near', threeDigits], ['Its p99', 'drift_near_p99', threeDigits], ['Snaps a second', 'snaps', threeDigits],
  ['Heading error', 'heading_error', degrees], ['Near heading error', 'heading_error_near', degrees],
  ['Messages delivered', 'message_delivery', share], ['Message latency', 'message_latency_p50', latency], ['Its p99', 'message_latency_p99', latency],
];

const row = (tag, cells) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));

function showRuns(runs, replot) {
  const name = (run) => {
    const box = element('input', { type: 'checkbox', checked: run.plotted, hidden: runs.length === 1, onchange: () => { run.plotted = box.checked; replot(); } });
    return element('label', { title: run.folder }, box, swatch(run.colour), run.label, run.state === 'finished' ? '' : ` (${run.state})`);
  };
  byId('runs').append(row('th', ['Run', ...COLUMNS.map(([title]) => title)]),
    ...runs.map((run) => row('td', [name(run), ...COLUMNS.map(([, key, format]) => format(run.figures[key]))])));
}

function showPlay(runs) {
  const columns = PLAY_COLUMNS.filter(([, key]) => runs.some((run) => Number.isFinite(run.figures[key])));
  byId('play').parentElement.hidden = columns.length === 0;
  byId('play').append(row('th', ['As a player sees it', ...columns.map(([title]) => title)]),
    ...runs.map((run) => row('td', [run.label, ...columns.map(([, key, format]) => format(run.figures[key]))])));
}

function showGroups(runs) {
  const groups = runs.flatMap((run) => run.groups.map(({ name, figures }) => [runs.length > 1 ? `${run.label}: ${name}` : name, figures]));
  const columns = [...COLUMNS, ['Latency', 'latency_p50', latency], ...PLAY_COLUMNS]
    .filter(([, key]) => key !== 'seconds' && groups.some(([, figures]) => Number.isFinite(figures[key])));
  byId('groups').parentElement.hidden = groups.length === 0;
  byId('groups').append(row('th', ['Group', ...columns.map(([title]) => title)]),
    ...groups.map(([name, figures]) => row('td', [name, ...columns.map(([, key, format]) => format(figures[key]))])));
}

function showNotes(runs) {
  for (const run of runs) {
    const note = (text, className) => byId('notes').append(element('p', { className }, runs.length > 1 ? `${run.label}: ${text}` : text));
    const events = run.events.filter(({ second }) => second >= 1);
    for (const event of events) note(`At ${event.second.toFixed(1)} s, ${eventText(event)}.`, isHarm(event) ? 'bad' : '');
    for (const text of run.warnings) if (!events.some((event) => event.text === text)) note(`Warning: ${text}.`, 'bad');
  }
  byId('notes').hidden = !byId('notes').hasChildNodes();
}

function showSettings(runs) {
  const names = [...new Set(runs.flatMap((run) => Object.keys(run.settings)))];
  const values = (name) => [...new Set(runs.map((run) => run.settings[name] ?? 'none'))].join(', ');
  byId('settings').append(element('table', {},
    ...['version', 'encrypted'].map((name) => row('td', [name, [...new Set(runs.map((run) => run.traits[name]))].join(', ')])),
    ...names.map((name) => row('td', [`--${name}`, values(name)]))));
  const milliseconds = (seconds) => `${(1000 * seconds).toFixed(2)} ms`;
  const hosts = runs.flatMap((run) => run.hosts.map((host) =>
    row('td', [run.label, host.name + (host.lost ? ' (lost)' : ''), host.address, whole(host.peers), `${milliseconds(host.clock_offset)} ± ${milliseconds(host.clock_error)}`,
      Object.entries(host.settings ?? {}).filter(([name, value]) => value !== run.settings[name]).map(([name, value]) => `--${name} ${value}`).join(' ')])));
  if (hosts.length > 0) byId('settings').append(element('table', {}, row('th', ['Run', 'Host', 'Address', 'Peers', 'Clock offset', 'Settings of its own']), ...hosts));
}

const { runs } = JSON.parse(byId('data').textContent);
runs.forEach((run, at) => Object.assign(run, { settings: run.settings ?? {}, plotted: at < MOST_PLOTTED_AT_FIRST }));
for (const run of runs) {
  Object.assign(run, traitsOf(run), { groups: groupsOf(run) });
  run.figures.upload_peak = run.seconds.upload_max?.reduce((most, value) => Math.max(most, value), 0);
}
const varied = variedSettings(runs);
nameRuns(runs, varied);
const replot = () => plotAll(runs, varied);
const [{ folder, command, settings, seed }] = runs;
byId('about').textContent = runs.length > 1 ? `${runs.length} runs. Untick one to leave it out of the charts.`
  : [folder, command, settings.cast, settings.world && `world ${settings.world}`, settings.seed !== undefined && `seed ${seed}`].filter(Boolean).join(' · ');
showRuns(runs, replot);
showPlay(runs);
showGroups(runs);
showNotes(runs);
showSettings(runs);
replot();
